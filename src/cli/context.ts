import type { Machine } from '../base/machine.js'
import { terminalReporter } from './output.js'

/** This machine, reporting to the terminal. */
export async function currentMachine(): Promise<Machine> {
  const { openMachine } = await import('../base/machine.js')
  return openMachine({ report: terminalReporter })
}
