import type { Machine } from '../base/machine.js'
import type { UnpackedFile } from '../skill/archive.js'
import { instructionsFile, listFiles } from '../skill/revision.js'
import type { FileEntry, SkillFile, SkillMeta } from '../skill/types.js'
import { textReader } from '../solid/cache-files.js'
import type { StoreContext } from '../store/context.js'
import type { LocalSkill, Origin } from '../store/local-layers.js'
import { readPlainSkill } from '../store/plain-skills.js'
import { cachedArchive } from '../store/skills/archive-cache.js'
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
  /** What it consists of. For a skill in the catalog this takes at most one small request, and no download. */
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

async function manifestOf({ config }: Machine, name: string, files: SkillFile[]): Promise<Manifest> {
  const { parseSkillFile } = await import('../skill/parse.js')
  const { frontmatter } = parseSkillFile(instructionsFile(files).bytes, { folderName: name, limits: config.limits })
  return { frontmatter, files: listFiles(files) }
}

/** A skill that this machine has had is also listed in an outage. */
async function storedManifest(context: StoreContext, stored: RevisionSummary): Promise<Manifest> {
  const { meta, revision, archiveDigest } = stored
  if (!(await cachedArchive(context.machine, archiveDigest))) return readRevision(context, meta.name, revision)
  return manifestOf(context.machine, meta.name, await readFiles(context, stored))
}

export function storedCandidate(context: StoreContext, stored: RevisionSummary): Candidate {
  return {
    meta: stored.meta,
    origin: 'pod',
    location: context.layout.container(stored.meta.name),
    stored,
    read: () => readFiles(context, stored),
    manifest: readOnce(() => storedManifest(context, stored)),
    unpack: (dir) => unpackRevision(context, stored, dir),
  }
}

export function looseCandidate(
  machine: Machine,
  candidate: Omit<Candidate, 'manifest' | 'unpack' | 'stored'>,
): Candidate {
  const unpack = async (dir: string): Promise<UnpackedFile[]> => {
    const [files, { writeFiles }] = await Promise.all([candidate.read(), import('../skill/archive.js')])
    await writeFiles(files, dir)
    return files.map(({ path, bytes, executable }) => ({ path, size: bytes.length, executable }))
  }
  const manifest = readOnce(async () => manifestOf(machine, candidate.meta.name, await candidate.read()))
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
