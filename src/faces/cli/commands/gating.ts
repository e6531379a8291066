import type { Command } from 'commander'
import { collect, collectList, define } from '../arguments.js'

export function registerGating(program: Command): void {
  define(program, 'check', 'count the skills that can run here, and say what the others miss')
    .option('--agent <id>', "only this agent's skills")
    .jsonAction(() => import('../actions/list.js'), 'check')

  for (const verb of ['enable', 'disable'] as const) {
    define(program, `${verb} <skill...>`, `${verb} skills for everyone, or for one agent`)
      .option('--agent <id>', 'only for this agent')
      .jsonAction(() => import('../actions/config.js'), verb)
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
    .jsonAction(() => import('../actions/config.js'), 'config')

  define(program, 'install <skill>', 'install the programs and packages that a skill needs')
    .option('-i, --installer <id>', 'use this one of its installers')
    .option('--allow-scripts', 'let packages run their install scripts, and be built from source')
    .option('--inferred', 'also the packages that its scripts import and no manifest lists')
    .option('-y, --yes', 'do not ask first')
    .option('--dry-run', 'show the command, and run nothing')
    .jsonAction(() => import('../actions/install.js'), 'install')

  define(program, 'clear <skill>', 'delete the files that a skill wrote in its folder, which this machine keeps')
    .option('--agent <id>', "only this agent's")
    .option('--packages', 'also the packages that were installed for it')
    .jsonAction(() => import('../actions/clear.js'), 'clear')
}
