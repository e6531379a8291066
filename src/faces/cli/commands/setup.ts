import { Argument, type Command } from 'commander'
import { define } from '../arguments.js'

export function registerSetup(program: Command): void {
  define(program, 'init', "take in the skills of this machine's hosts, and connect each host")
    .option('-y, --yes', 'do not ask first')
    .option('--dry-run', 'show the plan, and change nothing')
    .jsonAction(() => import('../actions/init.js'), 'init')

  define(program, 'completion', 'print a script that completes commands, skills and agents')
    .addArgument(new Argument('<shell>').choices(['bash', 'zsh', 'fish']))
    .lazyAction(() => import('../actions/completion.js'), 'completion')

  program
    .command('__complete', { hidden: true })
    .argument('[word...]')
    .action(async (words) => (await import('../actions/completion.js')).complete(program, words))
}
