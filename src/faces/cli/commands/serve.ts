import { type Command, InvalidArgumentError, Option } from 'commander'
import { collectList, define, integer, portNumber } from '../arguments.js'

function count(value: string): number {
  if (integer(value) < 1) throw new InvalidArgumentError('It must be 1 or more.')
  return Number(value)
}

export function registerServe(program: Command): void {
  define(program, 'serve', 'serve skills, agents and runs over HTTP, as a sidecar')
    .option('--port <number>', 'the port; 0 takes any free one', portNumber, 7717)
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .option('--allow-host <name>', 'also answer to this host name', collectList)
    .option('--runs-dir <dir>', "where runs' folders are made, such as a shared volume")
    .option('--idle <seconds>', 'end a run that is idle this long (default: 1800)', count)
    .addOption(
      new Option('--log-level <level>', 'how much to log')
        .choices(['debug', 'info', 'warn', 'error', 'silent'])
        .default('info'),
    )
    .lazyAction(() => import('../actions/serve.js'), 'serve')

  define(program, 'log', 'show recent runs, and what each loaded, executed and used')
    .option('--agent <id>', "only this agent's runs")
    .option('--since <time>', 'an age such as 12h or 7d, or a date (default: 7d)')
    .option('--limit <number>', 'the most runs to show', count, 20)
    .jsonAction(() => import('../actions/log.js'), 'log')
}
