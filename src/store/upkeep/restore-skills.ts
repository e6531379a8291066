import pLimit from 'p-limit'
import { sha256 } from '../../base/digest.js'
import { codeOf, messageOf } from '../../base/errors.js'
import { instructionsFile } from '../../skill/revision.js'
import { listContainer } from '../../solid/documents.js'
import { type CatalogEntry, updateCatalog } from '../skills/catalog-entry.js'
import { readFiles } from '../skills/content.js'
import { listCatalog } from '../skills/lookup.js'
import { finishRemovals } from '../skills/remove.js'
import { readHistory } from '../skills/revisions.js'
import { type Committed, MARKDOWN, settle } from '../skills/settle.js'
import { type RevisionSummary, summaryOf } from '../skills/summary.js'
import { uploadRevision } from '../skills/upload.js'
import { Move } from './move.js'

export interface Restored {
  kind: 'skill' | 'revision' | 'agent' | 'settings' | 'record'
  name: string
  /** `kept`: the Pod has something else under this name. */
  outcome: 'restored' | 'unchanged' | 'kept' | 'failed'
  error?: string
}

/** Uploads every revision, and commits the catalog once. Returns the revisions as the target has them, by id. */
export async function restoreSkills(move: Move, report: Restored[]): Promise<Map<string, RevisionSummary>> {
  const { from, to } = move
  const entries = new Map((await listCatalog(from)).map((entry) => [entry.meta.name, entry]))
  const folders = (await listContainer(from.pod, from.layout.skills))
    .filter(({ isContainer }) => isContainer)
    .map(({ name }) => name)
  const uploaded = new Map<string, RevisionSummary>()
  const ready = new Map<string, Committed>()
  const outsideEdits = new Map<string, Buffer>()
  let done = 0

  await pLimit(to.machine.config.network.concurrency).map(folders, async (name) => {
    const entry = entries.get(name)
    const history = await readHistory(from, name)
    for (const revision of history.toReversed()) {
      try {
        const files = await readFiles(from, revision)
        const stored = await uploadRevision(to, { ...revision, author: move.iri(revision.author) }, files)
        uploaded.set(revision.revision, summaryOf(stored.revision))
        if (entry?.revision !== revision.revision) continue
        const restored: CatalogEntry = { ...entry, ...summaryOf(stored.revision), unsettled: true }
        ready.set(name, {
          entry: restored,
          instructions: instructionsFile(files).bytes,
          isNewest: revision === history[0] && !stored.reused,
        })
      } catch (error) {
        if (codeOf(error) !== 'corrupt') throw error
        report.push({
          kind: 'revision',
          name: `${name} ${revision.revision}`,
          outcome: 'failed',
          error: messageOf(error, to.machine.report.wording),
        })
      }
    }
    // Another app's plain folder has files that no revision holds.
    if (!entry && history.length === 0) await new Move(from, to, false).tree(from.layout.container(name))
    const copy = (await from.pod.get(from.layout.plainCopy(name)))?.bytes
    if (copy && !history.some(({ instructionsDigest }) => instructionsDigest === sha256(copy)))
      outsideEdits.set(name, copy)
    to.machine.report.progress(`Restoring skills: ${++done} of ${folders.length}`)
  })

  const outcomes = new Map<string, Restored['outcome']>()
  let committed: Committed[] = []
  await updateCatalog(to, async (catalog) => {
    committed = []
    await finishRemovals(to, catalog, [...ready.keys()])
    return [...ready].flatMap(([name, skill]) => {
      const present = catalog.get(name)
      const outcome =
        present?.revision === skill.entry.revision ? 'unchanged' : present && !move.force ? 'kept' : 'restored'
      outcomes.set(name, outcome)
      if (outcome === 'restored' || (outcome === 'unchanged' && present?.unsettled))
        committed.push({ ...skill, replaced: present })
      return outcome === 'restored' ? [catalog.set(skill.entry)] : []
    })
  })
  // Before settling, which is what tells a second run that this is done.
  for (const [name, edited] of outsideEdits) {
    const isOursToWrite = committed.some(({ entry }) => entry.meta.name === name)
    await to.pod.put(to.layout.plainCopy(name), edited, MARKDOWN, isOursToWrite ? undefined : 'absent')
  }
  await settle(to, committed)
  for (const name of entries.keys()) {
    const outcome = outcomes.get(name)
    report.push(
      outcome
        ? { kind: 'skill', name, outcome }
        : { kind: 'skill', name, outcome: 'failed', error: 'Its current revision is not whole in the backup.' },
    )
  }
  return uploaded
}
