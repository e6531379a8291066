import { sha256 } from '../../base/digest.js'
import { instructionsFile } from '../../skill/revision.js'
import { type Document, updateFile } from '../../solid/documents.js'
import type { Change } from '../../solid/rdf/triples.js'
import type { StoreContext } from '../context.js'
import { type CatalogDraft, type CatalogEntry, updateCatalog } from './catalog-entry.js'
import { readFiles } from './content.js'
import { writeHead } from './head.js'
import { readHistory } from './revisions.js'

export const MARKDOWN = 'text/markdown'

/** A skill whose catalog entry has just been committed. */
export interface Committed {
  entry: CatalogEntry
  /** Its SKILL.md, if at hand. */
  instructions?: Uint8Array
  /** The entry that it replaced. */
  replaced?: CatalogEntry
  /** Its revision was made just now, and so is the newest. */
  isNewest?: boolean
}

/** Whether some revision of the skill has this SKILL.md. If none has, someone edited the plain copy. */
export async function isOurCopy(context: StoreContext, name: string, digest: string): Promise<boolean> {
  return (await readHistory(context, name)).some((revision) => revision.instructionsDigest === digest)
}

/** A server that writes in place keeps the start of a file whose writer was killed. That is no one's edit. */
export async function isCutOffCopy(
  context: StoreContext,
  entry: CatalogEntry | undefined,
  copy: Buffer,
): Promise<boolean> {
  if (copy.length === 0) return true
  if (!entry?.unsettled) return false
  return copy.equals(instructionsFile(await readFiles(context, entry)).bytes.subarray(0, copy.length))
}

async function refreshPlainCopy(context: StoreContext, { entry, instructions, replaced }: Committed): Promise<void> {
  const { pod, layout, machine } = context
  const { name } = entry.meta
  const url = layout.plainCopy(name)
  if (!replaced && instructions && (await pod.put(url, instructions, MARKDOWN, 'absent'))) return
  const isReplaceable = async (present: Buffer, digest: string): Promise<boolean> =>
    digest === replaced?.instructionsDigest ||
    (await isCutOffCopy(context, replaced ?? entry, present)) ||
    isOurCopy(context, name, digest)
  await updateFile(pod, url, MARKDOWN, async (present) => {
    const digest = sha256(present ?? '')
    if (digest === entry.instructionsDigest) return undefined
    if (!present || (await isReplaceable(present, digest)))
      return instructions ?? instructionsFile(await readFiles(context, entry)).bytes
    machine.report.warn({
      code: 'edited-outside',
      subject: url,
      problem: `${url} was edited outside skillpod, and was left as it is.`,
      next: { command: ['doctor'] },
    })
    return undefined
  })
}

async function writeCopies(context: StoreContext, committed: Committed): Promise<void> {
  await refreshPlainCopy(context, committed)
  if (!committed.isNewest) await writeHead(context, committed.entry.meta.name, committed.entry)
}

/** Brings the collections that hold these skills up to date. It costs nothing if there are none. */
export async function followInCollections(
  context: StoreContext,
  catalog: CatalogDraft,
  names: string[],
): Promise<void> {
  const collections = catalog.collectionsOf(names)
  if (collections.length > 0) await (await import('../sharing/follow.js')).follow(context, catalog, collections, names)
}

/**
 * Writes what follows a commit, then clears the entries' `unsettled` marks. If it is interrupted the marks
 * stay, and the same command finishes the job. `from` is the catalog as the commit left it.
 */
export async function settle(context: StoreContext, committed: Committed[], from?: Document): Promise<void> {
  if (committed.length === 0) return
  await Promise.all(committed.map((skill) => writeCopies(context, skill)))
  const written = new Map(committed.map(({ entry }) => [entry.meta.name, entry.revision]))
  const finish = async (catalog: CatalogDraft): Promise<Change[]> => {
    const entries = [...written.keys()].flatMap((name) => catalog.get(name) ?? [])
    // A rival may have committed since, and our copy may have landed on top of theirs.
    for (const entry of entries.filter(({ meta, revision }) => written.get(meta.name) !== revision)) {
      await writeCopies(context, { entry })
      written.set(entry.meta.name, entry.revision)
    }
    await followInCollections(context, catalog, [...written.keys()])
    return entries.map((entry) => catalog.set({ ...entry, unsettled: false }))
  }
  await updateCatalog(context, finish, from)
}
