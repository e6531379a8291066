import { sha256 } from '../../base/digest.js'
import type { Change } from '../../solid/rdf/triples.js'
import { dropAssignments } from '../agents/assign.js'
import { listAgents } from '../agents/locate.js'
import type { StoreContext } from '../context.js'
import { dropSettings } from '../settings.js'
import { keepCatalog, noSuchSkill } from './catalog.js'
import { type CatalogDraft, readDraft, updateCatalog } from './catalog-entry.js'
import { followInCollections, isOurCopy } from './settle.js'

/** Knowing the digest of its last SKILL.md usually saves reading the history. */
async function removePlainCopy(context: StoreContext, name: string, lastDigest?: string): Promise<void> {
  const url = context.layout.plainCopy(name)
  const copy = await context.pod.get(url)
  if (!copy) return
  const digest = sha256(copy.bytes)
  if (digest === lastDigest || (await isOurCopy(context, name, digest))) await context.pod.delete(url)
  else
    context.machine.report.warn({
      code: 'edited-outside',
      subject: url,
      problem: `${url} was edited outside skillpod, and was left in the Pod.`,
    })
}

/** A key may be its owner's only copy, and an agent can remove a skill, so the key lasts as long as the history. */
async function removeSettings(context: StoreContext, names: string[]): Promise<void> {
  for (const name of await dropSettings(context, names)) {
    context.machine.report.warn({
      code: 'key-kept',
      subject: name,
      problem: `The API key of ${name} stays in the Pod, unused, until the skill's history is cleaned up.`,
      next: { command: ['config', name, '--no-api-key'], to: 'delete it now' },
    })
  }
}

async function dropReferences(
  context: StoreContext,
  names: string[],
  lastDigests?: Map<string, string>,
): Promise<void> {
  const agents = await listAgents(context)
  await Promise.all([
    ...agents.map((agent) => dropAssignments(context, agent, names, true)),
    ...names.map((name) => removePlainCopy(context, name, lastDigests?.get(name))),
    removeSettings(context, names),
  ])
}

/** Clears away what referred to those whose removal was interrupted. A later skill of the same name inherits none of it. */
export async function finishRemovals(context: StoreContext, catalog: CatalogDraft, skills: string[]): Promise<void> {
  const names = skills.filter((name) => catalog.isBeingRemoved(name))
  if (names.length === 0) return
  await dropReferences(context, names)
  await followInCollections(context, await readDraft(context), names)
}

/** Takes skills out of the catalog. Their revisions stay, for live runs and `rollback`, until `gc`. */
export async function removeSkills(context: StoreContext, names: string[]): Promise<void> {
  if (names.length === 0) return
  const lastDigests = new Map<string, string>()
  const begun = await updateCatalog(context, (catalog) =>
    names.map((name) => {
      const entry = catalog.get(name)
      if (entry) lastDigests.set(name, entry.instructionsDigest)
      else if (!catalog.has(name) && !catalog.isBeingRemoved(name)) throw noSuchSkill(name)
      return catalog.beginRemoval(name)
    }),
  )
  await dropReferences(context, names, lastDigests)
  const finish = async (catalog: CatalogDraft): Promise<Change[]> => {
    await followInCollections(context, catalog, names)
    return names.filter((name) => catalog.isBeingRemoved(name)).map((name) => catalog.endRemoval(name))
  }
  await keepCatalog(context, await updateCatalog(context, finish, begun))
}
