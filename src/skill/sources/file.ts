import { createHash } from 'node:crypto'
import { createReadStream } from 'node:fs'
import { bytesOf } from '../../base/bytes.js'
import { messageOf, SkillpodError } from '../../base/errors.js'
import { enforceLimit } from '../../base/limits.js'
import { diskFile } from './disk-tree.js'
import { loneSite } from './find.js'
import { below, nodeAt, type TreeFolder } from './tree.js'
import { cleanPath, type Finder, type Opening, offerSites, openTree, wrapperOf } from './tree-source.js'
import { archiveFormat, unpack } from './unpack.js'

/** A file on disk, the user's own or downloaded. */
export interface SourceFile {
  path: string
  /** For provenance. */
  source: string
  name: string
  /** The name of the folder that it came from. */
  parentName: string
}

/** A file's first 512 bytes. */
export function headOf(path: string): Promise<Buffer> {
  return bytesOf(createReadStream(path, { end: 511 })).catch((error: unknown) => {
    throw new SkillpodError('invalid', `Cannot read ${path} (${messageOf(error)}). Check that it is readable.`)
  })
}

export async function digestOf(path: string): Promise<string> {
  const hash = createHash('sha256')
  for await (const chunk of createReadStream(path)) hash.update(chunk)
  return `sha256:${hash.digest('hex')}`
}

export function looksLikeSkillFile(name: string, head: Buffer): boolean {
  return /\.(md|markdown)$/i.test(name) || /^\P{ASCII}*\s*---/u.test(head.toString('latin1').replaceAll('\0', ''))
}

/** People leave the wrapping folder out of a path, and its name changes from release to release (`tools-1.2`). */
function pathInArchive(root: TreeFolder, wanted: string): string {
  const wrapper = wrapperOf(root)
  if (!wrapper || nodeAt(root, wanted)) return wanted
  if (nodeAt(wrapper, wanted)) return below(wrapper.name, wanted)
  const [first = '', ...rest] = wanted.split('/')
  const unversioned = (name: string): string => name.replace(/[-_](v?\d.*|[\da-f]{7,})$/, '')
  return unversioned(first) === unversioned(wrapper.name) ? [wrapper.name, ...rest].join('/') : wanted
}

/** Opens an archive or a lone SKILL.md, whichever its content shows it to be. */
export async function openFile({ path, source, name, parentName }: SourceFile, opening: Opening): Promise<Finder> {
  const { limits } = opening.machine.config
  const head = await headOf(path)
  const format = archiveFormat(head)
  const file = diskFile(path, name)
  if (format) {
    enforceLimit(limits, 'sourceBytes', file.stat().size)
    const root = await unpack(path, format, name.replace(/(\.skill)?\.(zip|skill|tar\.gz|tgz|tar)$/i, ''), opening)
    const origin = { kind: 'archive', source, digest: await digestOf(path) } as const
    return async (search) => openTree(root, origin, search, pathInArchive(root, cleanPath(search.options.path)))
  }
  if (!looksLikeSkillFile(name, head)) {
    throw new SkillpodError(
      'unsupported',
      `${source} is not a zip, a tar.gz or a SKILL.md. Unpack it, then add the folder.`,
    )
  }
  enforceLimit(limits, 'instructionsBytes', file.stat().size)
  const problem = `Only ${name} itself is taken. If the skill has other files, add its folder or archive.`
  const origin = { kind: 'file', source, digest: await digestOf(path) } as const
  return async (search) => {
    const wanted = cleanPath(search.options.path)
    if (wanted !== '.')
      throw new SkillpodError('usage', `${source} is one file, with no folder "${wanted}". Leave the path out.`)
    const notices = [{ code: 'lone-file', subject: name, problem }]
    return offerSites({ start: '.', sites: [loneSite(file, '.', parentName)], refused: [], notices }, origin, search)
  }
}
