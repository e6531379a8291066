import { join } from 'node:path'
import pLimit from 'p-limit'
import { readCachedJson, writeCachedJson } from '../../base/cached-json.js'
import { sha256 } from '../../base/digest.js'
import type { StoreContext } from '../../store/context.js'
import { fetchInstructions } from '../../store/search/instructions.js'
import { addPack, byDigest, ignorePodFailure, listPacks, readPack, type Texts } from '../../store/search/packs.js'
import type { RevisionSummary } from '../../store/skills/summary.js'

/** Up to this many texts are fetched one by one, which costs less than the packs. */
const FEW = 4

function fileOf({ machine: { home, config }, layout }: StoreContext, agentId: string): string | false {
  return config.cache.enabled && join(home.cache, 'instructions', sha256(`${layout.root} ${agentId}`))
}

/** What `instructionsAhead` last gave for an agent. Undefined if it has never been asked on this machine. */
export async function cachedInstructions(context: StoreContext, agentId: string): Promise<Texts | undefined> {
  const file = fileOf(context, agentId)
  return file ? readCachedJson(file, byDigest) : undefined
}

/**
 * The SKILL.md of each of an agent's skills, by its digest, without their archives. The Pod's packs keep the number
 * of requests the same for any number of skills. A text that cannot be had is absent.
 */
export async function instructionsAhead(
  context: StoreContext,
  agentId: string,
  skills: { stored?: RevisionSummary }[],
): Promise<Texts> {
  const { config } = context.machine
  const [file, cached] = [fileOf(context, agentId), await cachedInstructions(context, agentId)]
  const texts: Texts = cached ?? new Map()
  const revisions = skills.flatMap(({ stored }) => stored ?? [])
  const missing = (): RevisionSummary[] => revisions.filter(({ instructionsDigest }) => !texts.has(instructionsDigest))
  if (missing().length === 0) return texts

  const packs = missing().length > FEW ? await listPacks(context).catch(ignorePodFailure) : undefined
  for (const pack of await Promise.all((packs ?? []).map((name) => readPack(context, name).catch(ignorePodFailure))))
    for (const [digest, text] of pack ?? []) texts.set(digest, text)
  const fetched = await pLimit(config.network.concurrency).map(missing(), (revision) =>
    fetchInstructions(context, revision).catch(ignorePodFailure),
  )
  // The packs lack what an earlier release stored. Adding it spares the user's other machines these requests.
  const unpacked = byDigest(fetched.flatMap((text) => text ?? []))
  if (packs && unpacked.size > 0) await addPack(context, packs, unpacked).catch(ignorePodFailure)
  for (const [digest, text] of unpacked) texts.set(digest, text)

  const wanted = revisions.flatMap(({ instructionsDigest }) => texts.get(instructionsDigest) ?? [])
  if (file) await writeCachedJson(file, wanted)
  return texts
}
