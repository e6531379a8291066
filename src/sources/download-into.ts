import { chmod, copyFile } from 'node:fs/promises'
import { basename } from 'node:path'
import { SkillpodError } from '../base/errors.js'
import { enforceLimit } from '../base/limits.js'
import type { Machine } from '../base/machine.js'
import { fileMode, writeFiles } from '../skill/archive.js'
import { pathInside } from '../skill/paths.js'
import { downloaderFor, namesOf } from './download.js'
import { headOf } from './file.js'
import { createScratch } from './scratch.js'
import { withoutSecrets } from './secrets.js'
import { below, isWithin, type TreeFolder } from './tree.js'
import { archiveFormat, unpack } from './unpack.js'

/** How bzip2, xz, zstd and 7z files start, in hex. */
const OTHER_ARCHIVE = /^(425a68|fd377a585a00|28b52ffd|377abcaf271c)/

/** Links become copies, so they count against the limits again. */
async function writeTree(root: TreeFolder, dir: string, { config: { limits }, report }: Machine): Promise<string[]> {
  const paths: string[] = []
  let [bytes, entries] = [0, 0]
  const write = async (folder: TreeFolder, at: string, above: TreeFolder[]): Promise<void> => {
    for (const node of folder.list()) {
      enforceLimit(limits, 'sourceEntries', ++entries)
      const path = below(at, node.name)
      if (node.kind === 'gap') report.warn(`Left out ${path}: ${node.reason}.`)
      else if (node.kind === 'file') {
        const { size, executable } = node.stat()
        bytes += size
        enforceLimit(limits, 'sourceBytes', bytes)
        await writeFiles([{ path, bytes: node.read(), executable }], dir)
        paths.push(path)
      } else if (above.some((outer) => isWithin(outer, node)))
        report.warn(`Left out ${path}: it links to a folder above it.`)
      else await write(node, path, [...above, node])
    }
  }
  await write(root, '.', [root])
  return paths
}

/**
 * Downloads a URL into an empty folder: a zip or tar.gz unpacked, anything else as one executable file. Returns the
 * paths written, relative to the folder.
 */
export async function downloadInto(address: string, dir: string, machine: Machine): Promise<string[]> {
  const url = URL.canParse(address) ? new URL(address) : undefined
  const shown = withoutSecrets(address)
  if (!url || !/^https?:$/.test(url.protocol))
    throw new SkillpodError('invalid', `Cannot download ${shown}. Give an http or https URL.`)
  await using scratch = createScratch()
  const opening = { options: {}, machine, tempDir: scratch.tempDir }
  const { path } = await downloaderFor(url, opening)(url, 'sourceBytes')
  const name = basename(namesOf(url).name)
  const head = await headOf(path)
  const format = archiveFormat(head)
  if (format) return await writeTree(await unpack(path, format, name, opening), dir, machine)
  if (OTHER_ARCHIVE.test(head.toString('hex', 0, 6))) {
    throw new SkillpodError(
      'unsupported',
      `${shown} is an archive, but not a zip or tar.gz. Download and unpack it yourself.`,
    )
  }
  await copyFile(path, pathInside(dir, name))
  await chmod(pathInside(dir, name), fileMode(true))
  return [name]
}
