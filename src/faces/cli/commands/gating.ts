import type { Command } from 'commander'
import { collect, collectList, define, JSON_FLAG } from '../arguments.js'

export function registerGating(program: Command): void {
  define(program, 'check', 'count the skills that can run here, and say what the others miss')
    .option('--agent <id>', "only this agent's skills")
    .option(...JSON_FLAG)
    .action(async (options) => (await import('../actions/list.js')).check(options))

  for (const verb of ['enable', 'disable']) {
    define(program, `${verb} <skill...>`, `${verb} skills for everyone, or for one agent`)
      .option('--agent <id>', 'only for this agent')
      .option(...JSON_FLAG)
      .action(async (skills, options) =>
        (await import('../actions/config.js')).enable(skills, verb === 'enable', options),
      )
  }

  define(program, 'config <skill>', "show or set a skill's variables, config values and permissions")
    .option('--env <NAME=value>', 'set a variable that is no secret', collect)
    .option('--unset-env <NAME>', 'remove a variable', collectList)
    .option('--set <path=value>', 'set a config value, as JSON or text', collect)
    .option('--unset <path>', 'remove a config value', collectList)
    .option('--api-key', 'store its API key, from stdin or a prompt')
    .option('--no-api-key', 'remove its API key')
    .option('--secret <NAME>', 'store a secret for this variable, from stdin or a prompt', collect)
    .option('--unset-secret <NAME>', 'remove a secret', collectList)
    .option('--network', 'let its executions use the network')
    .option('--no-network', 'stop that')
    .option('--allow-env <NAME>', 'let its executions have this variable of the host', collectList)
    .option('--deny-env <NAME>', 'stop that', collectList)
    .option(...JSON_FLAG)
    .action(async (skill, options) => (await import('../actions/config.js')).config(skill, options))

  define(program, 'install <skill>', 'install the programs and packages that a skill needs')
    .option('-i, --installer <id>', 'use this one of its installers')
    .option('--allow-scripts', 'let packages run their install scripts, and be built from source')
    .option('--inferred', 'also the packages that its scripts import and no manifest lists')
    .option('-y, --yes', 'do not ask first')
    .option('--dry-run', 'show the command, and run nothing')
    .option(...JSON_FLAG)
    .action(async (skill, options) => (await import('../actions/install.js')).install(skill, options))

  define(program, 'clear <skill>', 'delete the files that a skill wrote in its folder, which this machine keeps')
    .option('--agent <id>', "only this agent's")
    .option('--packages', 'also the packages that were installed for it')
    .option(...JSON_FLAG)
    .action(async (skill, options) => (await import('../actions/clear.js')).clear(skill, options))
}
