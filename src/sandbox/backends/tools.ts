import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { messageOf } from '../../base/errors.js'
import { findProgram } from '../../base/find-program.js'
import type { Environment, Machine } from '../../base/machine.js'
import { oneLine } from '../../base/text.js'

const TOOL_VARIABLES = /^(PATH|HOME|USER|TMPDIR|DBUS_SESSION_BUS_ADDRESS|(XDG|DOCKER|CONTAINERS?)_\w+)$/

/** What an isolation program needs to find its settings. Some stay visible from inside, so they get no more. */
export function toolEnvironment(machine: Machine): Environment {
  return Object.fromEntries(Object.entries(machine.env).filter(([name]) => TOOL_VARIABLES.test(name)))
}

export function requireProgram(machine: Machine, name: string, platform = process.platform): string {
  if (process.platform !== platform) throw new Error(`needs ${platform === 'darwin' ? 'macOS' : 'Linux'}`)
  const path = findProgram(name, machine.env)
  if (!path) throw new Error(`${name} is not on PATH`)
  return path
}

/** The stdout of a short call to an isolation program. */
export async function ask(machine: Machine, program: string, args: string[], input?: Uint8Array): Promise<string> {
  const call = promisify(execFile)(program, args, { env: toolEnvironment(machine), timeout: 30_000 })
  call.child.stdin?.on('error', () => {}).end(input) // Its exit status tells of a failure.
  try {
    return (await call).stdout
  } catch (error) {
    throw new Error(oneLine(messageOf(error)))
  }
}

export function isRoot(): boolean {
  return process.getuid?.() === 0
}
