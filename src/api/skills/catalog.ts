import type { Context } from '../../run/worker.js'
import { normalizeName } from '../../skill/name.js'
import type { Provenance } from '../../skill/sources/types.js'
import type { SkillFile } from '../../skill/types.js'
import { noSuchSkill, readCatalog } from '../../store/skills/catalog.js'
import type { CatalogEntry } from '../../store/skills/catalog-entry.js'
import { readFiles } from '../../store/skills/content.js'
import { getSkill } from '../../store/skills/lookup.js'
import { removeSkills } from '../../store/skills/remove.js'
import { type Revision, readHistory, readRevision } from '../../store/skills/revisions.js'
import { rollback } from '../../store/skills/rollback.js'

export interface RevisionListing
  extends Pick<Revision, 'revision' | 'created' | 'author' | 'parent' | 'fileCount' | 'audit'> {
  current: boolean
  /** Absent for an edit. */
  source?: Provenance
}

export function usableName(typed: string): string {
  const name = normalizeName(typed)
  if (!name) throw noSuchSkill(JSON.stringify(typed))
  return name
}

export async function readSkill(
  context: Context,
  name: string,
  revision?: string,
): Promise<{ revision: Revision; files: SkillFile[] }> {
  const described = await readRevision(context, usableName(name), revision ?? (await getSkill(context, name)).revision)
  return { revision: described, files: await readFiles(context, described) }
}

export async function skillHistory(context: Context, name: string): Promise<Revision[]> {
  const revisions = await readHistory(context, usableName(name))
  if (revisions.length === 0) throw noSuchSkill(name)
  return revisions
}

export async function listRevisions(context: Context, name: string): Promise<RevisionListing[]> {
  const [revisions, catalog] = await Promise.all([skillHistory(context, name), readCatalog(context)])
  const current = catalog.get(normalizeName(name))?.revision
  return revisions.map(({ revision, created, author, parent, provenance, fileCount, audit }) => ({
    revision,
    current: revision === current,
    created,
    author,
    parent,
    source: provenance,
    fileCount,
    audit,
  }))
}

export async function rollBackSkill(context: Context, name: string, revision?: string): Promise<CatalogEntry> {
  return rollback(context, usableName(name), revision)
}

export async function removeFromCatalog(context: Context, names: string[]): Promise<void> {
  const going = [...new Set(names.map(usableName))]
  const { warnOfDependents } = await import('../gates/siblings.js')
  await warnOfDependents(context, going)
  await removeSkills(context, going)
}
