import { parseSkillFile } from '../../skill/parse.js'
import { instructionsFile, listFiles } from '../../skill/revision.js'
import type { FileEntry } from '../../skill/types.js'
import type { Store } from '../../store/store.js'
import type { Offer } from '../offers.js'

/** What a skill consists of, without its content. */
export interface Manifest {
  frontmatter: Record<string, unknown>
  files: FileEntry[]
}

// A run holds on to a skill's metadata for as long as it holds on to its content.
const manifests = new WeakMap<Offer['meta'], Manifest>()

async function describe(store: Store, { meta, stored, read }: Offer): Promise<Manifest> {
  if (stored) return store.skills.revision(meta.name, stored.revision)
  const files = await read()
  const options = { folderName: meta.name, limits: store.machine.config.limits }
  return { frontmatter: parseSkillFile(instructionsFile(files).bytes, options).frontmatter, files: listFiles(files) }
}

/** For a skill in the catalog this takes one small request, once, and no archive. */
export async function readManifest(store: Store, skill: Offer): Promise<Manifest> {
  const manifest = manifests.get(skill.meta) ?? (await describe(store, skill))
  manifests.set(skill.meta, manifest)
  return manifest
}
