import type { Command } from 'commander'
import { define, portNumber } from '../arguments.js'

export function registerUi(program: Command): void {
  define(program, 'ui', 'manage skills and agents in a web page')
    .option('--port <number>', 'the port (default: any free one)', portNumber)
    .option('--no-open', 'print the URL, and open no browser')
    .lazyAction(() => import('../actions/ui.js'), 'ui')
}
