// A connection's folder is brought up to date in the background. This is how the next start learns how that went.
import { readFile, rm, stat, utimes } from 'node:fs/promises'
import { join } from 'node:path'
import type { Machine } from '../../base/machine.js'
import { writePrivateFile } from '../../base/private-files.js'
import { connectionKey, type HostConnection } from './connections.js'
import { offerFile } from './offer-file.js'

export const NO_ANSWER_YET = 'The Pod has not answered yet.'

export function failureFile({ home }: Machine, { host, project }: HostConnection): string {
  return join(home.cache, 'refresh-failures', connectionKey(host, project))
}

/** When the folder was last brought up to date. Undefined if it holds nothing. */
export async function refreshedAt({ skillsDir }: HostConnection): Promise<Date | undefined> {
  return (await stat(offerFile(skillsDir)).catch(() => undefined))?.mtime
}

/** The folder is as of the time that the Pod was asked, so an answer to a later question counts as newer. */
export function setRefreshedAt({ skillsDir }: HostConnection, askedAt: Date): Promise<void> {
  return utimes(offerFile(skillsDir), askedAt, askedAt)
}

/** When the last attempt failed, if it did and the folder has not been written since. */
export async function failedAt(machine: Machine, connection: HostConnection): Promise<Date | undefined> {
  const time = (await stat(failureFile(machine, connection)).catch(() => undefined))?.mtime
  return time && time >= ((await refreshedAt(connection)) ?? time) ? time : undefined
}

/** Why that attempt failed. */
export async function readFailure(machine: Machine, connection: HostConnection): Promise<string | undefined> {
  if (!(await failedAt(machine, connection))) return undefined
  return readFile(failureFile(machine, connection), 'utf8').catch(() => undefined)
}

/** With no `why`, the Pod has answered again. */
export async function noteFailure(machine: Machine, connection: HostConnection, why?: string): Promise<void> {
  const file = failureFile(machine, connection)
  // A cache that cannot be written only costs the notice.
  await (why === undefined ? rm(file, { force: true }) : writePrivateFile(file, why)).catch(() => {})
}
