// A connection's folder is brought up to date in the background. This is how the next start learns how that went.
import { readFile, rm, stat, utimes } from 'node:fs/promises'
import { join } from 'node:path'
import type { Machine } from '../../base/machine.js'
import { writePrivateFile } from '../../base/private-files.js'
import { connectionKey, type HostConnection } from './connections.js'
import { offerFile } from './offer-file.js'

export const NO_ANSWER_YET = 'The Pod has not answered yet.'

function failureFile({ home }: Machine, { host, project }: HostConnection): string {
  return join(home.cache, 'refresh-failures', connectionKey(host, project))
}

/** When the folder was last brought up to date. Undefined if it holds nothing. */
export async function refreshedAt({ skillsDir }: HostConnection): Promise<Date | undefined> {
  return (await stat(offerFile(skillsDir)).catch(() => undefined))?.mtime
}

/** The folder is as of the time that the Pod was asked, so a write made since then still counts as newer. */
export function setRefreshedAt({ skillsDir }: HostConnection, askedAt: Date): Promise<void> {
  return utimes(offerFile(skillsDir), askedAt, askedAt)
}

/** Why the last attempt failed, if it did and the folder has not been written since. */
export async function readFailure(machine: Machine, connection: HostConnection): Promise<string | undefined> {
  const file = failureFile(machine, connection)
  const failedAt = (await stat(file).catch(() => undefined))?.mtime
  if (!failedAt || failedAt < ((await refreshedAt(connection)) ?? failedAt)) return undefined
  return readFile(file, 'utf8').catch(() => undefined)
}

/** With no `why`, the Pod has answered again. */
export async function noteFailure(machine: Machine, connection: HostConnection, why?: string): Promise<void> {
  const file = failureFile(machine, connection)
  // A cache that cannot be written only costs the notice.
  await (why === undefined ? rm(file, { force: true }) : writePrivateFile(file, why)).catch(() => {})
}
