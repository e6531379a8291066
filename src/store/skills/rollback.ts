import { codeOf, diagnosticOf, SkillpodError } from '../../base/errors.js'
import { instructionsFile } from '../../skill/revision.js'
import { ignoreDamage, type StoreContext } from '../context.js'
import { readCatalog } from './catalog.js'
import { type CatalogEntry, updateCatalog } from './catalog-entry.js'
import { readFiles } from './content.js'
import { finishRemovals } from './remove.js'
import { assertReplaceable } from './replacement.js'
import { holdRevision, reviveRevision, seeHistory, shortRevision } from './revisions.js'
import { settle } from './settle.js'
import { summaryOf } from './summary.js'

/** Makes an earlier revision current: by default the one before. With an id, it also brings back a removed skill. */
export async function rollback(context: StoreContext, name: string, to?: string): Promise<CatalogEntry> {
  const catalog = await readCatalog(context)
  const before = to ? catalog.get(name) : catalog.require(name)
  const target = to ?? before?.previousRevision
  if (!target)
    throw new SkillpodError('not-found', `${name} has no earlier revision.`, { subject: name, next: seeHistory(name) })
  const revision = await reviveRevision(context, name, target)
  // Reading the files first proves that agents will be able to load them.
  const instructions = instructionsFile(await readFiles(context, revision)).bytes
  // Its grace period must start now, not when it was written.
  if (before && before.revision !== revision.revision)
    await holdRevision(context, name, before.revision).catch(ignoreDamage)
  const now = new Date().toISOString()
  const entry: CatalogEntry = {
    ...summaryOf(revision),
    created: before?.created ?? now,
    modified: now,
    previousRevision: revision.parent,
    rolledBackFrom: before?.revision,
    provenance: revision.provenance ?? before?.provenance,
    sourceRevision: revision.provenance ? revision.revision : before?.sourceRevision,
    unsettled: true,
  }
  try {
    await updateCatalog(context, async (catalog) => {
      const present = catalog.get(name)
      if (present?.revision === entry.revision) return []
      assertReplaceable(name, present, { base: before?.revision ?? null })
      await finishRemovals(context, catalog, [name])
      return [catalog.set(entry)]
    })
    await settle(context, [{ entry, instructions, replaced: before }])
  } catch (error) {
    if (codeOf(error) !== 'unreachable') throw error
    // The commit may have happened, and a second plain rollback would then go back one revision more.
    throw new SkillpodError('unreachable', diagnosticOf(error).problem, {
      subject: name,
      next: { command: ['rollback', name, shortRevision(entry.revision)], to: 'finish' },
    })
  }
  return { ...entry, rolledBackFrom: undefined, unsettled: undefined }
}
