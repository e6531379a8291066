import { join } from 'node:path'
import type { Machine } from '../../base/machine.js'
import type { Backend, Mount, Plan } from '../types.js'
import { requireProgram } from './tools.js'

const BASE = `(version 1)
(deny default)
(allow process-exec process-fork sysctl-read file-read-metadata ipc-posix-sem)
(allow signal process-info* (target same-sandbox))
(allow mach-lookup (global-name "com.apple.system.opendirectoryd.libinfo"))
(allow file-read* (literal "/") (literal "/dev/random") (literal "/dev/urandom") (subpath "/private/var/select")
  (subpath "/private/var/db/timezone") (subpath "/private/var/db/dyld") (subpath "/System/Volumes/Preboot/Cryptexes"))
(allow file-read* file-write-data (literal "/dev/null") (literal "/dev/zero") (subpath "/dev/fd"))`

const NETWORK = `(allow system-socket)
(allow network-outbound (remote ip) (literal "/private/var/run/mDNSResponder"))
(allow network-bind network-inbound (local ip))
(allow mach-lookup (global-name "com.apple.SystemConfiguration.configd") (global-name "com.apple.trustd.agent"))`

const RULES: Record<Mount['access'], string[]> = {
  read: ['allow file-read*', 'deny file-write*'],
  write: ['allow file-read* file-write*'],
  hidden: ['deny file-read-data file-write*'],
}

/** The last rule that matches wins. Paths go in as parameters, so that none can be read as a rule. */
function profileArguments({ binds, network, scratch }: Plan): string[] {
  const mounts: Mount[] = [
    ...binds.map(({ path, source, access }) => ({ path: access === 'hidden' ? path : source, access })),
    { path: join(scratch, 'tmp'), access: 'write' },
  ]
  const rules = mounts.flatMap(({ access }, index) => [
    ...RULES[access].map((rule) => `(${rule} (subpath (param "P${index}")))`),
    `(deny file-write-unlink (literal (param "P${index}")))`,
  ])
  const profile = [BASE, ...(network ? [NETWORK] : []), ...rules].join('\n')
  return [...mounts.flatMap(({ path }, index) => ['-D', `P${index}=${path}`]), '-p', profile]
}

export async function* findSeatbelt(machine: Machine): AsyncIterable<Backend> {
  const sandboxExec = requireProgram(machine, 'sandbox-exec', 'darwin')
  yield {
    name: 'seatbelt',
    detail: sandboxExec,
    controls: [],
    ulimits: ['cpus'],
    sharesHost: true,
    launch: async (plan) => ({ argv: [sandboxExec, ...profileArguments(plan), ...plan.command] }),
  }
}
