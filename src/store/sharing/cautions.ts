import pLimit from 'p-limit'
import type { Warning } from '../../base/diagnostics.js'
import { formatBytes } from '../../base/text.js'
import { isDotFile } from '../../skill/file-rules.js'
import { isSpecName } from '../../skill/name.js'
import { type Grant, PUBLIC } from '../../solid/access-rules.js'
import { ignoreDamage, type StoreContext } from '../context.js'
import type { CatalogEntry } from '../skills/catalog-entry.js'
import { findRevision } from '../skills/revisions.js'

// Past these, version 1.7.4 of the `skills` command leaves a skill out without a word.
const MAX_DESCRIPTION = 1024
const MAX_FILES = 1000
const MAX_BYTES = 50 * 1024 * 1024

async function whyDropped(
  context: StoreContext,
  { meta, revision, fileCount }: CatalogEntry,
): Promise<string | undefined> {
  if (!isSpecName(meta.name)) return 'its name holds more than a-z, 0-9 and hyphens'
  if (meta.description.length > MAX_DESCRIPTION) return `its description is over ${MAX_DESCRIPTION} characters`
  if (fileCount > MAX_FILES) return `it has over ${MAX_FILES} files`
  const { files = [], frontmatter } = (await findRevision(context, meta.name, revision).catch(ignoreDamage)) ?? {}
  if (files.reduce((sum, { size }) => sum + size, 0) > MAX_BYTES) return `it is over ${formatBytes(MAX_BYTES)}`
  const metadata = frontmatter?.metadata as { internal?: unknown } | null | undefined
  return metadata?.internal === true ? 'it is marked internal' : undefined
}

async function dotFilesOf(context: StoreContext, name: string, revision: string | undefined): Promise<string[]> {
  const described = revision ? await findRevision(context, name, revision).catch(ignoreDamage) : undefined
  return described?.files.map(({ path }) => path).filter(isDotFile) ?? []
}

/**
 * Lists the dot files that are about to become readable, and says whether there are any. With `onlyNew`, only those that
 * the revision before did not have.
 */
export async function warnOfDotFiles(
  context: StoreContext,
  entries: CatalogEntry[],
  onlyNew = false,
): Promise<boolean> {
  const warn = async ({ meta: { name }, revision, previousRevision, fileCount }: CatalogEntry): Promise<boolean> => {
    const all = fileCount > 1 ? await dotFilesOf(context, name, revision) : []
    const known = onlyNew && all.length > 0 ? await dotFilesOf(context, name, previousRevision) : []
    const paths = all.filter((path) => !known.includes(path))
    const problem = `${name} has dot files that others will be able to read: ${paths.join(', ')}.`
    if (paths.length > 0) context.machine.report.warn({ code: 'dot-files', subject: name, problem })
    return paths.length > 0
  }
  return (await pLimit(context.machine.config.network.concurrency).map(entries, warn)).includes(true)
}

/** What to know before giving skills to others. */
export function auditCautions(entries: CatalogEntry[]): Warning[] {
  return entries
    .filter(({ audit }) => audit === 'overridden')
    .map(({ meta: { name } }) => ({
      code: 'blocked-by-audit',
      subject: name,
      problem: `${name} was blocked by its audit, so it may hold a secret, and others will refuse it.`,
      next: { command: ['audit', name], to: 'see why' },
    }))
}

/** What to know of these skills in a folder with these grants. The `skills` command reads only public ones. */
export async function cautions(context: StoreContext, entries: CatalogEntry[], grants: Grant[]): Promise<Warning[]> {
  const dropped = async (entry: CatalogEntry): Promise<Warning[]> => {
    const { name } = entry.meta
    const reason = await whyDropped(context, entry)
    const problem = `\`skills add\` will leave out ${name}: ${reason}. skillpod takes it.`
    return reason ? [{ code: 'dropped-by-skills-cli', subject: name, problem }] : []
  }
  const isPublic = grants.some(({ who }) => who === PUBLIC)
  return [...auditCautions(entries), ...(isPublic ? (await Promise.all(entries.map(dropped))).flat() : [])]
}
