import { SkillpodError } from '../../base/errors.js'
import { normalizeName } from '../../skill/name.js'
import { listContainer } from '../../solid/documents.js'
import type { StoreContext } from '../context.js'
import { type CatalogDraft, readDraft, updateCatalog } from '../skills/catalog-entry.js'
import { cautions, warnOfDotFiles } from './cautions.js'
import { collectionsRoot, membersOf, publishedNames, syncFolder } from './folder.js'

/** Rewrites collections after these skills were updated, rolled back or removed. */
export async function follow(
  context: StoreContext,
  catalog: CatalogDraft,
  collections: string[],
  skills: string[],
): Promise<void> {
  for (const name of collections) {
    const changed = (membersOf(catalog, name) ?? []).filter(({ meta }) => skills.includes(meta.name))
    await warnOfDotFiles(context, changed, true)
    const grants = await syncFolder(context, name, catalog).catch((error: unknown) => {
      if (!(error instanceof SkillpodError)) throw error
      const problem = `The catalog was changed, but the collection ${name} has not followed yet. ${error.problem}`
      throw new SkillpodError(error.code, problem, { cause: error, subject: name, next: error.next })
    })
    for (const caution of await cautions(context, changed, grants)) context.machine.report.warn(caution)
  }
}

/** The names of the collections' folders, whether or not the catalog knows them. */
export async function folderNames({ pod, layout }: StoreContext): Promise<string[]> {
  const members = await listContainer(pod, collectionsRoot(layout))
  return members.filter(({ name, isContainer }) => isContainer && normalizeName(name) === name).map(({ name }) => name)
}

/**
 * Rewrites every collection's folder, checking each copy, and returns their names. A collection that the catalog has
 * lost is taken back from its folder's index. A folder that was lost comes back private.
 */
export async function repairCollections(context: StoreContext): Promise<string[]> {
  const folders = await Promise.all(
    (await folderNames(context)).map(async (name) => ({ name, skills: await publishedNames(context, name) })),
  )
  await updateCatalog(context, (catalog) =>
    folders.flatMap(({ name, skills }) => {
      const members = skills?.filter((skill) => catalog.get(skill))
      return members && !catalog.collections().has(name) ? catalog.setCollection(name, members) : []
    }),
  )
  const catalog = await readDraft(context)
  const names = [...catalog.collections().keys()]
  for (const name of names) await syncFolder(context, name, catalog, true)
  return names
}
