import { existsSync, statSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { SkillpodError } from '../../base/errors.js'
import type { Context } from '../../run/worker.js'
import { type BackupSummary, backUp } from '../../store/upkeep/backup.js'
import { restore } from '../../store/upkeep/restore.js'
import type { Restored } from '../../store/upkeep/restore-skills.js'

export interface BackupOptions {
  /** Include the keys that are not sealed, unencrypted. Sealed ones always go in, sealed. */
  credentials?: boolean
  /** Replace the file if it exists. */
  force?: boolean
}

export async function writeBackup(context: Context, file: string, options: BackupOptions = {}): Promise<BackupSummary> {
  const path = resolve(context.machine.cwd, file)
  const present = statSync(path, { throwIfNoEntry: false })
  if (present?.isDirectory())
    throw new SkillpodError('invalid', `${file} is a folder. Name a file, such as ${join(file, 'skills.tar.gz')}.`)
  if (present && !options.force)
    throw new SkillpodError('conflict', `${file} exists already.`, {
      subject: path,
      next: { option: 'force', to: 'replace it' },
    })
  if (!existsSync(dirname(path)))
    throw new SkillpodError('not-found', `There is no folder ${dirname(file)}. Make it first.`)
  return backUp(context, path, { credentials: options.credentials })
}

export function restoreBackup(context: Context, file: string, options: { force?: boolean } = {}): Promise<Restored[]> {
  return restore(context, resolve(context.machine.cwd, file), options)
}
