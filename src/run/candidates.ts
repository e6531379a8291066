import type { Machine } from '../base/machine.js'
import type { UnpackedFile } from '../skill/archive.js'
import { instructionsFile, listFiles } from '../skill/revision.js'
import type { FileEntry, SkillFile, SkillMeta } from '../skill/types.js'
import { textReader } from '../solid/cache-files.js'
import type { StoreContext } from '../store/context.js'
import type { LocalSkill, Origin } from '../store/local-layers.js'
import { readPlainSkill } from '../store/plain-skills.js'
import { readFiles, unpackRevision } from '../store/skills/content.js'
import { readRevision } from '../store/skills/revisions.js'
import type { RevisionSummary } from '../store/skills/summary.js'

export interface Manifest {
  frontmatter: Record<string, unknown>
  files: FileEntry[]
}

/** A skill that one layer offers. Nothing of it is fetched until `read` or `unpack`. */
export interface Candidate {
  meta: SkillMeta
  origin: Origin
  /** Its folder, or its URL. */
  location: string
  /** Present for a revision in the Pod. */
  stored?: RevisionSummary
  read(): Promise<SkillFile[]>
  /** Its SKILL.md, read once. Absent for a revision in the Pod, whose text search has in its packs. */
  readInstructions?(): Promise<string>
  /** What it consists of. For a skill in the catalog this takes one small request, once, and no archive. */
  manifest(): Promise<Manifest>
  /** Writes its files into an empty folder. */
  unpack(dir: string): Promise<UnpackedFile[]>
}

/** The candidate that wins a name. */
export interface ChosenCandidate extends Candidate {
  /** The candidates that it hides, highest first. */
  shadows: Pick<Candidate, 'origin' | 'location'>[]
  /** Whether it may have the secrets and permissions that the user set for this name. */
  trusted: boolean
}

/** Reads on the first call, and again only if that failed. */
function readOnce<T>(read: () => Promise<T>): () => Promise<T> {
  let value: T | undefined
  return async () => {
    value ??= await read()
    return value
  }
}

export function storedCandidate(context: StoreContext, stored: RevisionSummary): Candidate {
  return {
    meta: stored.meta,
    origin: 'pod',
    location: context.layout.container(stored.meta.name),
    stored,
    read: () => readFiles(context, stored),
    manifest: readOnce(() => readRevision(context, stored.meta.name, stored.revision)),
    unpack: (dir) => unpackRevision(context, stored, dir),
  }
}

export function looseCandidate(
  { config }: Machine,
  candidate: Omit<Candidate, 'manifest' | 'unpack' | 'stored'>,
): Candidate {
  const unpack = async (dir: string): Promise<UnpackedFile[]> => {
    const [files, { writeFiles }] = await Promise.all([candidate.read(), import('../skill/archive.js')])
    await writeFiles(files, dir)
    return files.map(({ path, bytes, executable }) => ({ path, size: bytes.length, executable }))
  }
  const manifest = readOnce(async () => {
    const [files, { parseSkillFile }] = await Promise.all([candidate.read(), import('../skill/parse.js')])
    const options = { folderName: candidate.meta.name, limits: config.limits }
    return { frontmatter: parseSkillFile(instructionsFile(files).bytes, options).frontmatter, files: listFiles(files) }
  })
  const fromFiles = async (): Promise<string> => Buffer.from(instructionsFile(await candidate.read()).bytes).toString()
  return { ...candidate, readInstructions: readOnce(candidate.readInstructions ?? fromFiles), manifest, unpack }
}

export function localCandidate(machine: Machine, { meta, origin, dir, read }: LocalSkill): Candidate {
  return looseCandidate(machine, { meta, origin, location: dir, read: async () => (await read()).files })
}

export function plainCandidate(context: StoreContext, meta: SkillMeta, url: string): Candidate {
  return looseCandidate(context.machine, {
    meta,
    origin: 'pod',
    location: url,
    read: () => readPlainSkill(context, meta.name, url),
    // Reading all of its files would cost a request for each.
    readInstructions: async () => (await context.cache.read(url, textReader)) ?? '',
  })
}
