// Starting Node takes longer than a host's start may. Most starts have nothing to wait for or to say (see start.ts), so
// each refresh leaves a shell script that recognises such a start, and runs the hook in the background.
import { rm, utimes } from 'node:fs/promises'
import { configPath, type Machine } from '../../base/machine.js'
import { writePrivateFile } from '../../base/private-files.js'
import { quoteShell } from '../../base/text.js'
import { WRITTEN_BY } from '../../hosts/common.js'
import { hostNamed } from '../../hosts/index.js'
import type { Host } from '../../hosts/types.js'
import { usableUntil } from '../../run/offline-rules.js'
import { newPodMark } from '../../store/own-writes.js'
import { readConnections, type SavedConnection } from './connections.js'
import { quickStartFile } from './hook-command.js'
import { offerFile } from './offer-file.js'
import { failureFile } from './refresh-state.js'
import type { OfferedSkill } from './types.js'

/** The host is busy until its first request, and the hook would compete with it for the processor. */
const HEAD_START_SECONDS = 0.15

/** Its arguments are the hook's words. If Node or skillpod is gone it fails, so that the host shows the hook's error. */
function scriptFor(machine: Machine, connection: SavedConnection, asOf: Date): string {
  const mustBeOlder = [configPath(machine.home), newPodMark(machine)].map(quoteShell)
  return `# ${WRITTEN_BY}
[ "$(date +%s)" -lt ${Math.floor(usableUntil(machine, asOf) / 1000)} ] || exit 1
[ ! -e ${quoteShell(failureFile(machine, connection))} ] || exit 1
[ -e ${quoteShell(offerFile(connection.skillsDir))} ] && [ -e "$1" ] && [ -e "$2" ] || exit 1
for file in ${mustBeOlder.join(' ')}; do [ ! -e "$file" ] || [ "$0" -nt "$file" ] || exit 1; done
{ sleep ${HEAD_START_SECONDS}; exec "$@"; } >/dev/null 2>&1 &
`
}

/** Leaves each start to the hook, until the next refresh. */
export async function removeQuickStart(machine: Machine, host: Host): Promise<void> {
  const file = quickStartFile(machine, host)
  if (file) await rm(file, { force: true })
}

/** For a folder that holds `offered`, as of when the Pod was asked. */
export async function writeQuickStart(
  machine: Machine,
  connection: SavedConnection,
  offered: OfferedSkill[],
  asOf: Date,
): Promise<void> {
  const host = hostNamed(connection.host)
  const file = quickStartFile(machine, host)
  if (!file) return
  // The script speaks for one folder, and cannot give the host's shell a skill's variables.
  const hasOtherFolders = (await readConnections(machine)).filter((each) => each.host === host.id).length > 1
  if (hasOtherFolders || offered.some(({ variables }) => variables)) return removeQuickStart(machine, host)
  await writePrivateFile(file, scriptFor(machine, connection, asOf))
  await utimes(file, asOf, asOf)
}
