import { join } from 'node:path'
import pLimit from 'p-limit'
import { sha256 } from '../../base/digest.js'
import { codeOf, warningFrom } from '../../base/errors.js'
import { plural } from '../../base/text.js'
import { deleteCopy } from '../../solid/cache-files.js'
import type { StoreContext } from '../../store/context.js'
import { fetchInstructions } from '../../store/search/instructions.js'
import { addPack, ignorePodFailure, listPacks, readPack, type Texts } from '../../store/search/packs.js'
import { readCatalog } from '../../store/skills/catalog.js'
import type { RevisionSummary } from '../../store/skills/summary.js'
import { listSegments, loadSegment, Segment, saveSegment } from './segment.js'

/** Where a SKILL.md is indexed. */
export interface IndexedText {
  segment: Segment
  number: number
}

/** Change the number when words are split or stemmed differently, or a segment's form changes. */
const CACHE_FOLDER = 'search-1'
/** How long a text that could not be read is not asked for again. */
const RETRY_AFTER_MS = 60_000

/** This machine's indexed copy of the Pod's packs. It asks the Pod only when it lacks a text, and then mends the packs. */
export class InstructionIndex {
  readonly #segments = new Map<string, Segment>()
  /** By digest. */
  #texts = new Map<string, IndexedText>()
  readonly #failedAt = new Map<string, number>()
  readonly #oneAtATime = pLimit(1)

  /** SKILL.md texts by digest, with each of these revisions' among them. One that cannot be read is reported instead. */
  async locate(context: StoreContext, revisions: RevisionSummary[]): Promise<ReadonlyMap<string, IndexedText>> {
    if (this.#lacking(revisions).length === 0) return this.#texts
    return this.#oneAtATime(async () => {
      await this.#loadFromDisk(context)
      if (this.#lacking(revisions).length > 0) await this.#catchUp(context, revisions)
      return this.#texts
    })
  }

  #lacking(revisions: RevisionSummary[]): RevisionSummary[] {
    const hasFailed = (digest: string): boolean => Date.now() - (this.#failedAt.get(digest) ?? 0) < RETRY_AFTER_MS
    return revisions.filter(({ instructionsDigest: digest }) => !this.#texts.has(digest) && !hasFailed(digest))
  }

  async #loadFromDisk(context: StoreContext): Promise<void> {
    const dir = cacheDir(context)
    if (!dir) return
    const names = (await listSegments(dir)).filter((name) => !this.#segments.has(name))
    for (const segment of await Promise.all(names.map((name) => loadSegment(dir, name))))
      if (segment) this.#segments.set(segment.data.name, segment)
    this.#texts = textsIn(this.#segments.values())
  }

  async #catchUp(context: StoreContext, revisions: RevisionSummary[]): Promise<void> {
    const packs = await this.#copyPacks(context).catch(ignorePodFailure)
    const fetched = await this.#fetch(context, this.#lacking(revisions))
    if (!packs) return fetched.size > 0 ? this.#keep(context, fetched) : undefined

    // A segment that the Pod lacks was merged into another, or lost, or could not be written. Its texts may be in use.
    const strays = [...this.#segments.keys()].filter((name) => !packs.includes(name))
    const unpacked = new Map([
      ...fetched,
      ...(strays.length > 0 ? await this.#onlyHere(context, packs, revisions) : []),
    ])
    const written = unpacked.size > 0 && (await addPack(context, packs, unpacked).catch(ignorePodFailure))
    await this.#keep(context, written || unpacked, strays)
  }

  /** Copies the packs that are new to this machine, and returns the names of all that it now shares with the Pod. */
  async #copyPacks(context: StoreContext, isSecondTry = false): Promise<string[]> {
    const packs = await listPacks(context)
    const unseen = packs.filter((name) => !this.#segments.has(name))
    for (const texts of await Promise.all(unseen.map((name) => readPack(context, name))))
      if (texts) await this.#keep(context, texts)
    const copied = packs.filter((name) => this.#segments.has(name))
    // A pack that has just gone was merged into a newer one.
    return copied.length < packs.length && !isSecondTry ? this.#copyPacks(context, true) : copied
  }

  /** The texts in use that this machine has, and the Pod's packs do not. */
  async #onlyHere(context: StoreContext, packs: string[], revisions: RevisionSummary[]): Promise<Texts> {
    const packed = textsIn(packs.flatMap((name) => this.#segments.get(name) ?? []))
    const texts: Texts = new Map()
    for (const { instructionsDigest: digest } of [...(await readCatalog(context)).all(), ...revisions]) {
      const found = packed.has(digest) ? undefined : this.#texts.get(digest)
      if (found) texts.set(digest, found.segment.textAt(found.number))
    }
    return texts
  }

  /** Reads texts one by one, which is the cost that the packs save. */
  async #fetch(context: StoreContext, revisions: RevisionSummary[]): Promise<Texts> {
    const { report, config } = context.machine
    const texts: Texts = new Map()
    const errors: unknown[] = []
    await pLimit(config.network.concurrency).map(revisions, async (revision) => {
      if (errors.some((error) => codeOf(error) === 'unreachable')) return
      try {
        texts.set(revision.instructionsDigest, await fetchInstructions(context, revision))
        report.progress(`Indexing skills: ${texts.size} of ${revisions.length}`)
      } catch (error) {
        errors.push(error)
      }
    })
    const failed = revisions.filter(({ instructionsDigest }) => !texts.has(instructionsDigest))
    for (const { instructionsDigest } of failed) this.#failedAt.set(instructionsDigest, Date.now())
    if (failed.length > 0) {
      const name = failed.length === 1 ? failed[0]?.meta.name : undefined
      const lead = `The instructions of ${name ?? plural(failed.length, 'skill')} are left out.`
      report.warn(warningFrom(errors[0], 'instructions-unread', lead, name))
    }
    return texts
  }

  /** Indexes texts as one segment, which takes the place of those named. */
  async #keep(context: StoreContext, texts: Texts, replaced: string[] = []): Promise<void> {
    const added = texts.size > 0 ? Segment.of(texts) : undefined
    const dropped = replaced.filter((name) => name !== added?.data.name)
    for (const name of dropped) this.#segments.delete(name)
    if (added) this.#segments.set(added.data.name, added)
    this.#texts = textsIn(this.#segments.values())
    const dir = cacheDir(context)
    if (!dir) return
    if (added) await saveSegment(dir, added)
    for (const name of dropped) await deleteCopy(join(dir, name))
  }
}

function cacheDir({ machine, layout }: StoreContext): string | undefined {
  return machine.config.cache.enabled ? join(machine.home.cache, CACHE_FOLDER, sha256(layout.root)) : undefined
}

function textsIn(segments: Iterable<Segment>): Map<string, IndexedText> {
  const texts = new Map<string, IndexedText>()
  for (const segment of segments)
    for (const [number, digest] of segment.data.digests.entries()) texts.set(digest, { segment, number })
  return texts
}
