import { realpathSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { findProgram } from '../../base/find-program.js'
import type { Machine } from '../../base/machine.js'
import { packagePath } from '../../base/package.js'
import type { HookCommand, Host, Scope } from '../../hosts/types.js'
import { LOGIN_VARIABLES } from '../../solid/login-variables.js'
import { BRIDGE_VARIABLE } from './types.js'

const VARIABLES = [
  ...LOGIN_VARIABLES,
  BRIDGE_VARIABLE,
  'SKILLPOD_RECORD',
  ...['CONFIG', 'DATA', 'CACHE'].map((kind) => `XDG_${kind}_HOME`),
  ...['HTTPS_PROXY', 'HTTP_PROXY', 'NO_PROXY'].flatMap((name) => [name, name.toLowerCase()]),
  'NODE_EXTRA_CA_CERTS',
]

/** Homebrew deletes the folder of a version when it upgrades, and keeps the link on PATH. */
function nodePath({ env }: Machine): string {
  const linked = process.execPath.includes('/Cellar/') && findProgram('node', env)
  return linked && realpathSync(linked) === process.execPath ? linked : process.execPath
}

/** Where quick-start.ts keeps a host's script, if the host can run one. */
export function quickStartFile({ home }: Machine, host: Host): string | undefined {
  return host.hooks?.inShell ? join(home.config, 'connections', `${host.id}-start.sh`) : undefined
}

/** This very skillpod by its full path, since a host may be started with another PATH, or from a desktop. */
export function hookCommand(machine: Machine, host: Host, node = nodePath(machine)): HookCommand {
  const home = machine.env.SKILLPOD_HOME ? ['--home', machine.home.config] : []
  const words = [node, packagePath('dist/bundle/skillpod.cjs'), 'hook', host.id, ...home]
  return { words, variables: VARIABLES, quickStart: quickStartFile(machine, host) }
}

export function scopeOf({ env }: Machine, project?: string): Scope {
  return { env, home: (process.platform === 'win32' ? env.USERPROFILE : env.HOME) || homedir(), project }
}
