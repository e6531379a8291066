import { chmod, copyFile, open } from 'node:fs/promises'
import { basename, join } from 'node:path'
import { SkillpodError } from '../../base/errors.js'
import { findProgram } from '../../base/find-program.js'
import { enforceLimit } from '../../base/limits.js'
import type { Machine } from '../../base/machine.js'
import { oneLine } from '../../base/text.js'
import { fileMode, writeFiles } from '../archive.js'
import { leftOut } from '../file-rules.js'
import { pathInside } from '../paths.js'
import { downloaderFor, namesOf } from './download.js'
import { headOf } from './file.js'
import { runProgram } from './program.js'
import { createScratch } from './scratch.js'
import { withoutSecrets } from './secrets.js'
import { below, isWithin, type TreeFolder } from './tree.js'
import type { Opening } from './tree-source.js'
import { archiveFormat, unpack } from './unpack.js'

/** How a compressed file starts, in hex, and the program that reads it. Node reads none of these. */
const COMPRESSORS = { '425a68': 'bzip2', fd377a585a00: 'xz', '28b52ffd': 'zstd' }
const SEVEN_ZIP = '377abcaf271c'

/** The content of a compressed file, in a new file. The limit on a source's size applies while it is written. */
async function decompress(path: string, name: string, { machine, tempDir }: Opening): Promise<string> {
  const { env, config } = machine
  const program = findProgram(name, env)
  if (!program) throw new SkillpodError('unsupported', `This download needs ${name}, which is not on PATH. Install it.`)
  const dir = await tempDir()
  const file = await open(join(dir, 'content'), 'wx')
  const options = { cwd: dir, env, limits: config.limits, output: file.fd, fills: dir }
  const { ok, stderr } = await runProgram(program, ['-dc', path], options).finally(() => file.close())
  if (!ok) throw new SkillpodError('corrupt', `${name} cannot read the download (${oneLine(stderr)}). Try again.`)
  return join(dir, 'content')
}

/** Links become copies, so they count against the limits again. */
async function writeTree(root: TreeFolder, dir: string, { config: { limits }, report }: Machine): Promise<void> {
  let [bytes, entries] = [0, 0]
  const write = async (folder: TreeFolder, at: string, above: TreeFolder[]): Promise<void> => {
    for (const node of folder.list()) {
      enforceLimit(limits, 'sourceEntries', ++entries)
      const path = below(at, node.name)
      if (node.kind === 'gap') report.warn(leftOut(path, node.reason))
      else if (node.kind === 'file') {
        const { size, executable } = node.stat()
        bytes += size
        enforceLimit(limits, 'sourceBytes', bytes)
        await writeFiles([{ path, bytes: node.read(), executable }], dir)
      } else if (above.some((outer) => isWithin(outer, node)))
        report.warn(leftOut(path, 'it links to a folder above it'))
      else await write(node, path, [...above, node])
    }
  }
  await write(root, '.', [root])
}

/** Downloads a URL into an empty folder: a zip or tar unpacked, anything else as one executable file. */
export async function downloadInto(address: string, dir: string, machine: Machine): Promise<void> {
  const url = URL.parse(address)
  const shown = withoutSecrets(address)
  if (!url || !/^https?:$/.test(url.protocol))
    throw new SkillpodError('invalid', `Cannot download ${shown}. Give an http or https URL.`)
  await using scratch = createScratch()
  const opening = { options: {}, machine, tempDir: scratch.tempDir }
  const downloaded = await downloaderFor(url, opening)(url, 'sourceBytes')
  const start = (await headOf(downloaded.path)).toString('hex', 0, 6)
  if (start === SEVEN_ZIP)
    throw new SkillpodError('unsupported', `${shown} is a 7z archive. Download and unpack it yourself.`)
  const compressor = Object.entries(COMPRESSORS).find(([magic]) => start.startsWith(magic))?.[1]
  const path = compressor ? await decompress(downloaded.path, compressor, opening) : downloaded.path
  const name = basename(namesOf(url).name).replace(/(?<=.)\.(bz2|xz|zst)$/, '')
  const format = archiveFormat(await headOf(path))
  if (format) return await writeTree(await unpack(path, format, name, opening), dir, machine)
  await copyFile(path, pathInside(dir, name))
  await chmod(pathInside(dir, name), fileMode(true))
}
