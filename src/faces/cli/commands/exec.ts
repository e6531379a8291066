import type { Command } from 'commander'
import { define, JSON_FLAG, OFFLINE_FLAG } from '../arguments.js'

export function registerExec(program: Command): void {
  define(program, 'exec', "run a command or an entry point in the sandbox, with one of an agent's skills loaded")
    .usage('[agent] <skill> [options] [-- <command...>]')
    .argument('<agent>', 'it may be left out, and is then SKILLPOD_AGENT, or "default"')
    .argument('[skill]')
    .argument('[command...]')
    .option('--entry <name>', 'run this entry point; what follows -- is added to its arguments')
    .option('--workspace <dir>', 'the folder to work in (default: inside a run the current one, else an empty one)')
    .option('--dry-run', 'show the gates, the command and the sandbox policy, and run nothing')
    .option('--unsandboxed', 'run with no isolation: the command can read your files and logins')
    .option(...OFFLINE_FLAG)
    .option(...JSON_FLAG)
    .action(async (_agent, _skill, _command, options, { args }) =>
      (await import('../actions/exec.js')).exec(args, options),
    )
}
