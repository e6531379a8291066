import { release } from 'node:os'
import type { Machine } from '../../base/machine.js'
import type { Backend } from '../types.js'
import { isRoot, requireProgram } from './tools.js'

/** Root is exempt from the process limit, and before Linux 5.14 it counted all of the user's processes. */
function canLimitProcesses(): boolean {
  const [major = 0, minor = 0] = release().split('.').map(Number)
  return !isRoot() && (major > 5 || (major === 5 && minor >= 14))
}

export async function* findBubblewrap(machine: Machine): AsyncIterable<Backend> {
  const bwrap = requireProgram(machine, 'bwrap', 'linux')
  const size = String(machine.config.sandbox.memoryBytes)
  // These need bubblewrap 0.8 and user namespaces. --size applies to the next --tmpfs.
  for (const hardening of [['--unshare-user', '--disable-userns', '--size', size], []]) {
    yield {
      name: 'bubblewrap',
      detail: bwrap,
      controls: [],
      ulimits:
        hardening.length > 0 && canLimitProcesses() ? ['memoryBytes', 'cpus', 'processes'] : ['memoryBytes', 'cpus'],
      launch: async ({ command, binds, network }) => ({
        argv: [
          // bwrap stays as process 1, whose environment the command can read.
          ...['/usr/bin/env', '-i', bwrap, '--unshare-all', ...(network ? ['--share-net'] : [])],
          ...['--die-with-parent', '--new-session', '--cap-drop', 'ALL'],
          ...['--proc', '/proc', '--dev', '/dev', ...hardening, '--tmpfs', '/tmp'],
          // Root needs no capability to change kernel settings.
          ...(isRoot() ? ['--ro-bind', '/proc/sys', '/proc/sys'] : []),
          ...binds.flatMap(({ path, source, access }) => [access === 'write' ? '--bind' : '--ro-bind', source, path]),
          ...['--remount-ro', '/', '--', ...command],
        ],
      }),
    }
  }
}
