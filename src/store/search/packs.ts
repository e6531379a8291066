// Copies of many skills' SKILL.md in a few files, so that a search does not cost a request for each skill.
// They are derived: a text is found by its digest, so a pack can be missing or out of date, but never wrong.
import { promisify } from 'node:util'
import { gunzip, gzip } from 'node:zlib'
import { sha256 } from '../../base/digest.js'
import { SkillpodError } from '../../base/errors.js'
import { jsonIn } from '../../base/text.js'
import { listContainer } from '../../solid/documents.js'
import type { StoreContext } from '../context.js'

/** SKILL.md texts by their SHA-256, which a revision's summary has as `instructionsDigest`. */
export type Texts = Map<string, string>

/** The first search on a machine fetches them all. */
export const MAX_PACKS = 8
/** A pack of fewer texts is cheap enough to rewrite for one more. */
export const SMALL_PACK = 32
const MAX_UNPACKED_BYTES = 500 * 1024 ** 2
export const PACK_NAME = /^\d+-[\da-f]{32}\.json\.gz$/

/** Outside the skills' own folder, where upkeep takes each member for a skill. */
const folderOf = ({ layout }: StoreContext): string => `${layout.root}.data/skill-search/`

export function byDigest(texts: string[]): Texts {
  return new Map(texts.map((text) => [sha256(text), text]))
}

/** The number of texts and their digest. A name therefore always stands for the same content. */
export function packName(texts: Texts): string {
  return `${texts.size}-${sha256([...texts.keys()].sort().join()).slice(0, 32)}.json.gz`
}

const sizeOf = (name: string): number => Number.parseInt(name, 10)

/** For `.catch()`: a Pod that is full, read-only or away only makes a search slower. A bug stays an error. */
export function ignorePodFailure(error: unknown): undefined {
  if (!(error instanceof SkillpodError)) throw error
  return undefined
}

/** The packs' names, smallest first. */
export async function listPacks(context: StoreContext): Promise<string[]> {
  const names = (await listContainer(context.pod, folderOf(context))).map(({ name }) => name)
  return names.filter((name) => PACK_NAME.test(name)).sort((a, b) => sizeOf(a) - sizeOf(b))
}

async function unpack(bytes: Buffer): Promise<Texts | undefined> {
  const json = await promisify(gunzip)(bytes, { maxOutputLength: MAX_UNPACKED_BYTES }).catch(() => '')
  const texts = jsonIn(json.toString())
  return Array.isArray(texts) && texts.every((text) => typeof text === 'string') ? byDigest(texts) : undefined
}

/** Undefined if the pack is gone or damaged. A damaged one is deleted, so that it is written anew. */
export async function readPack(context: StoreContext, name: string): Promise<Texts | undefined> {
  const url = folderOf(context) + name
  const fetched = await context.pod.get(url)
  if (!fetched) return undefined
  const texts = await unpack(fetched.bytes)
  if (texts && packName(texts) === name) return texts
  await context.pod.delete(url).catch(ignorePodFailure)
  return undefined
}

/** Writes before it deletes, so no text is ever missing. Writers need no lock: at worst a text is stored twice. */
export async function replacePacks(context: StoreContext, replaced: string[], texts: Texts): Promise<void> {
  const [name, folder] = [packName(texts), folderOf(context)]
  if (texts.size > 0) {
    const body = await promisify(gzip)(JSON.stringify([...texts.values()]))
    await context.pod.put(folder + name, body, 'application/gzip')
  }
  for (const old of replaced) if (old !== name) await context.pod.delete(folder + old)
}

async function mergePacks(context: StoreContext, names: string[], added: Texts = new Map()): Promise<Texts> {
  const packs = await Promise.all(names.map((name) => readPack(context, name)))
  const texts = new Map([...packs.flatMap((pack) => [...(pack ?? [])]), ...added])
  await replacePacks(context, names, texts)
  return texts
}

/** Stores texts as a new pack, and returns all that it holds. If there are enough packs, the smallest make room. */
export async function addPack(context: StoreContext, packs: string[], added: Texts): Promise<Texts> {
  const surplus = packs.slice(0, Math.max(0, packs.length + 1 - MAX_PACKS))
  if (surplus.every((name) => sizeOf(name) < SMALL_PACK)) return mergePacks(context, surplus, added)
  // Joining two large packs once leaves a place for a small one, which the next additions rewrite cheaply.
  await mergePacks(context, packs.slice(0, surplus.length + 1))
  return mergePacks(context, [], added)
}

/** Stores the SKILL.md files of skills that were just published. If the Pod refuses, the next search does it. */
export async function storeInstructions(context: StoreContext, files: Uint8Array[]): Promise<void> {
  if (files.length === 0) return
  const texts = byDigest(files.map((bytes) => Buffer.from(bytes).toString()))
  await listPacks(context)
    .then((packs) => addPack(context, packs, texts))
    .catch(ignorePodFailure)
}
