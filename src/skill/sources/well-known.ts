import { readFile } from 'node:fs/promises'
import { SkillpodError } from '../../base/errors.js'
import { enforceLimit } from '../../base/limits.js'
import { isRecord, jsonIn } from '../../base/text.js'
import { assembleSkill } from '../assemble.js'
import { normalizeName } from '../name.js'
import { isSafePath } from '../paths.js'
import { SKILL_FILE, type Skill, type SkillFile } from '../types.js'
import { diskFile } from './disk-tree.js'
import type { Download, Downloader } from './download.js'
import { digestOf, headOf } from './file.js'
import { instructionsIn } from './find.js'
import { readSite } from './read-site.js'
import { type Offer, select } from './select.js'
import { cleanPath, type Opening, wrapperOf } from './tree-source.js'
import type { Contents, RefusedSkill } from './types.js'
import { archiveFormat, unpack } from './unpack.js'

export interface Index {
  url: URL
  /** Missing in version 0.1.0. */
  schema: unknown
  entries: unknown[]
}

interface Reading {
  index: Index
  name: string
  download: Downloader
  opening: Opening
}

type Reader = Pick<Offer, 'read'> & { digest?: string }

const SCHEMA = /^https:\/\/schemas\.agentskills\.io\/discovery\/0\.2\.\d+\/schema\.json$/
const MAX_INDEX_BYTES = 32 * 1024 * 1024

function badEntry(cause: string): SkillpodError {
  return new SkillpodError('invalid', `The index entry ${cause}. Tell its publisher.`)
}

/** The index that a download holds, if it is one. */
export async function readIndex({ path, size, url }: Download): Promise<Index | undefined> {
  if (size > MAX_INDEX_BYTES) return undefined
  const json = jsonIn(await readFile(path))
  return isRecord(json) && Array.isArray(json.skills) ? { url, schema: json.$schema, entries: json.skills } : undefined
}

/** Version 0.2.0: one SKILL.md or archive, and its digest. */
function artifactReader(entry: Record<string, unknown>, { index, name, download, opening }: Reading): Reader {
  const { limits } = opening.machine.config
  const { type } = entry
  if (type !== 'skill-md' && type !== 'archive') throw badEntry(`has the unknown type ${JSON.stringify(type)}`)
  const digest = String(entry.digest).toLowerCase()
  if (!/^sha256:[\da-f]{64}$/.test(digest)) throw badEntry('has no sha256 digest')
  const url = typeof entry.url === 'string' && URL.parse(entry.url, index.url.href)
  if (!url || !/^https?:$/.test(url.protocol)) throw badEntry('has no http or https URL')

  const read = async (rename = name): Promise<Skill> => {
    const { path } = await download(url, type === 'archive' ? 'skillBytes' : 'instructionsBytes')
    if ((await digestOf(path)) !== digest) {
      throw new SkillpodError(
        'corrupt',
        `The download of ${name} does not match the digest in the index. Try again, or tell its publisher.`,
      )
    }
    const site = { path: name, folderName: name }
    if (type === 'skill-md') return readSite({ ...site, instructions: diskFile(path, SKILL_FILE) }, { limits, rename })
    const format = archiveFormat(await headOf(path))
    if (!format) throw badEntry('names an archive that is neither zip nor tar.gz')
    const root = await unpack(path, format, name, opening)
    const folder = wrapperOf(root) ?? root
    const instructions = instructionsIn(folder.list())
    if (!instructions) throw badEntry(`names an archive with no ${SKILL_FILE} at its root`)
    return readSite({ ...site, instructions, folder }, { root, limits, rename })
  }
  return { read, digest }
}

/** Version 0.1.0: loose files in a folder beside the index. It has no digests. */
function filesReader(entry: Record<string, unknown>, { index, name, download, opening }: Reading): Reader {
  const { limits } = opening.machine.config
  const paths: unknown[] = Array.isArray(entry.files) ? entry.files : []
  if (paths.length === 0) throw badEntry('lists no files')
  if (
    !paths.every((path): path is string => typeof path === 'string' && isSafePath(path) && !/\p{Surrogate}/u.test(path))
  ) {
    throw badEntry('lists a file outside its folder')
  }
  enforceLimit(limits, 'skillFiles', paths.length)
  const read = async (rename = name): Promise<Skill> => {
    const files: SkillFile[] = []
    let spent = 0
    for (const path of new Set(paths)) {
      const relative = [String(entry.name), ...path.split('/')].map(encodeURIComponent).join('/')
      const saved = await download(new URL(relative, index.url), 'skillBytes', spent)
      spent += saved.size
      files.push({ path, bytes: await readFile(saved.path), executable: false })
    }
    return assembleSkill(files, { folderName: name, limits, rename })
  }
  return { read }
}

/** Offers an index's skills under the names it gives them, which are also their paths. Nothing is downloaded yet. */
export function openIndex(index: Index, source: string, download: Downloader, opening: Opening): Contents {
  if (index.schema !== undefined && !SCHEMA.test(String(index.schema))) {
    throw new SkillpodError(
      'unsupported',
      `The index at ${source} has the unknown schema ${JSON.stringify(index.schema)}. Update skillpod.`,
    )
  }
  enforceLimit(opening.machine.config.limits, 'sourceEntries', index.entries.length)
  const wanted = cleanPath(opening.options.path)
  const offers = new Map<string, Offer>()
  const refused: RefusedSkill[] = []
  for (const [position, entry] of index.entries.entries()) {
    const name = isRecord(entry) && typeof entry.name === 'string' ? normalizeName(entry.name) : ''
    if (wanted !== '.' && normalizeName(wanted) !== name) continue
    try {
      if (!name || !isRecord(entry)) throw badEntry('has no name')
      if (offers.has(name)) throw badEntry('repeats the name of an earlier one')
      const reader = index.schema === undefined && !('digest' in entry) ? filesReader : artifactReader
      const { read, ...pinned } = reader(entry, { index, name, download, opening })
      const description = typeof entry.description === 'string' ? entry.description : undefined
      offers.set(name, { name, description, read, provenance: { kind: 'index', source, path: name, ...pinned } })
    } catch (error) {
      if (!(error instanceof SkillpodError)) throw error
      const shown = name || `entry-${position + 1}`
      refused.push({ name: shown, path: shown, error: error.message })
    }
  }
  if (offers.size + refused.length === 0) {
    throw new SkillpodError(
      'not-found',
      `The index at ${source} lists no skill${wanted === '.' ? 's' : ` "${wanted}"`}. Check the source.`,
    )
  }
  return select({ offers: [...offers.values()], refused, notices: [], start: wanted }, opening.options)
}
