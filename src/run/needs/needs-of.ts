import { posix } from 'node:path'
import { INFERENCE_VERSION, type Needs, type Neighbour } from '../../skill/needs/types.js'
import type { SkillFile } from '../../skill/types.js'
import type { StoreContext } from '../../store/context.js'
import { readCatalog } from '../../store/skills/catalog.js'
import type { CatalogEntry } from '../../store/skills/catalog-entry.js'
import type { Candidate } from '../candidates.js'
import { cached } from './cached.js'

/** A skill as others may refer to it. */
export function asNeighbour({ meta, stored }: Pick<Candidate, 'meta' | 'stored'>): Neighbour {
  return { name: meta.name, provenance: (stored as Partial<CatalogEntry> | undefined)?.provenance }
}

/** The name that a skill's folder had in its source, if that is not the skill's. */
export function sourceFolderName(skill: Pick<Candidate, 'meta' | 'stored'>): string | undefined {
  const folder = posix.basename(asNeighbour(skill).provenance?.path ?? '.')
  return folder === skill.meta.name || /^\.*$/.test(folder) ? undefined : folder
}

/** What a skill with these files needs. `neighbours` is asked only if the skill may refer to another. */
async function inferFrom(
  { machine }: StoreContext,
  skill: Candidate,
  files: SkillFile[],
  neighbours: () => Promise<Neighbour[]>,
): Promise<Needs> {
  const [{ inferNeeds, outsideReferences }, { declaredDependencies }, { parseSkillFile }, { instructionsFile }] =
    await Promise.all([
      import('../../skill/needs/infer.js'),
      import('../../skill/needs/references.js'),
      import('../../skill/parse.js'),
      import('../../skill/revision.js'),
    ])
  const self = asNeighbour(skill)
  const options = { folderName: self.name, limits: machine.config.limits }
  const { frontmatter } = parseSkillFile(instructionsFile(files).bytes, options)
  const mayRefer = outsideReferences(files, self).length + declaredDependencies(frontmatter, () => true).length > 0
  return inferNeeds({ files, frontmatter }, self, mayRefer ? await neighbours() : [])
}

/**
 * What a skill probably needs. The catalog has it, unless the revision was stored by an earlier release: then it is
 * worked out from the files, once on each machine. `others` are further skills that it may refer to.
 */
export async function needsOf(context: StoreContext, skill: Candidate, others: Candidate[] = []): Promise<Needs> {
  const { stored } = skill
  if (stored?.needs) return stored.needs
  let isWhole = true
  const neighbours = async (): Promise<Neighbour[]> => {
    // With the Pod down, the skills that the caller knows are all that could be brought anyway.
    const catalog = await readCatalog(context).catch(() => undefined)
    isWhole = catalog !== undefined
    const listed = (catalog?.all() ?? []).map(({ meta, provenance }) => ({ name: meta.name, provenance }))
    return [...listed, ...others.map(asNeighbour)]
  }
  const infer = async () => inferFrom(context, skill, await skill.read(), neighbours)
  if (!stored) return infer()
  return cached(context.machine, [INFERENCE_VERSION, skill.location, stored.revision], infer, { keeps: () => isWhole })
}

/** By name, for many skills. One that cannot be read is left out: loading it would say why. */
export async function needsOfAll(context: StoreContext, skills: Candidate[]): Promise<Map<string, Needs>> {
  const { default: pLimit } = await import('p-limit')
  const others = skills.filter(({ stored }) => !stored)
  const entries = await pLimit(context.machine.config.network.concurrency).map(skills, (skill) =>
    needsOf(context, skill, others).then(
      (needs) => [[skill.meta.name, needs] as const],
      () => [],
    ),
  )
  return new Map(entries.flat())
}
