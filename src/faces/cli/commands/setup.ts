import { Argument, type Command } from 'commander'
import { define, JSON_FLAG } from '../arguments.js'

export function registerSetup(program: Command): void {
  define(program, 'init', "take in the skills of this machine's hosts, and connect each host")
    .option('-y, --yes', 'do not ask first')
    .option('--dry-run', 'show the plan, and change nothing')
    .option(...JSON_FLAG)
    .action(async (options) => (await import('../actions/init.js')).init(options))

  define(program, 'completion', 'print a script that completes commands, skills and agents')
    .addArgument(new Argument('<shell>').choices(['bash', 'zsh', 'fish']))
    .action(async (shell) => (await import('../actions/completion.js')).completion(shell))

  program
    .command('__complete', { hidden: true })
    .argument('[word...]')
    .action(async (words) => (await import('../actions/completion.js')).complete(program, words))
}
