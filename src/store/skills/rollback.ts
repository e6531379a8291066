import { codeOf, messageOf, SkillpodError } from '../../base/errors.js'
import { instructionsFile } from '../../skill/revision.js'
import type { StoreContext } from '../context.js'
import { readCatalog } from './catalog.js'
import { type CatalogEntry, updateCatalog } from './catalog-entry.js'
import { readFiles } from './content.js'
import { finishRemovals, noSuchSkill } from './remove.js'
import { assertReplaceable } from './replacement.js'
import { reviveRevision, shortRevision } from './revisions.js'
import { settle } from './settle.js'
import { summaryOf } from './summary.js'

/** Makes an earlier revision current: by default the one before. With an id, it also brings back a removed skill. */
export async function rollback(context: StoreContext, name: string, to?: string): Promise<CatalogEntry> {
  const before = (await readCatalog(context)).get(name)
  if (!to && !before) throw noSuchSkill(name)
  const target = to ?? before?.previousRevision
  if (!target)
    throw new SkillpodError('not-found', `${name} has no earlier revision. See \`skillpod history ${name}\`.`)
  const revision = await reviveRevision(context, name, target)
  // Reading the files first proves that agents will be able to load them.
  const instructions = instructionsFile(await readFiles(context, revision)).bytes
  const now = new Date().toISOString()
  const entry: CatalogEntry = {
    ...summaryOf(revision),
    created: before?.created ?? now,
    modified: now,
    previousRevision: revision.parent,
    provenance: revision.provenance ?? before?.provenance,
    sourceRevision: revision.provenance ? revision.revision : before?.sourceRevision,
    unsettled: true,
  }
  try {
    await updateCatalog(context, async (catalog) => {
      const present = catalog.get(name)
      if (present?.revision === entry.revision) return []
      assertReplaceable(name, present, { base: before?.revision ?? null })
      if (catalog.isBeingRemoved(name)) await finishRemovals(context, [name])
      return [catalog.set(entry)]
    })
    await settle(context, [{ entry, instructions, replaced: before }])
  } catch (error) {
    if (codeOf(error) !== 'unreachable') throw error
    // The commit may have happened, and a second plain rollback would then go back one revision more.
    throw new SkillpodError(
      'unreachable',
      `${messageOf(error)} To finish, run \`skillpod rollback ${name} ${shortRevision(entry.revision)}\`.`,
    )
  }
  return { ...entry, unsettled: undefined }
}
