import { constants, readFileSync } from 'node:fs'
import { access, chmod, mkdir, readlink, realpath, rm, stat, writeFile } from 'node:fs/promises'
import { dirname, resolve } from 'node:path'
import { codeOf, ignoreMissing, SkillpodError } from '../../base/errors.js'
import { writeWhole } from '../../base/private-files.js'
import { unusable } from './parse.js'

/** Undefined if there is no such file. A byte-order mark stays in the text. */
export function readSettingsFile(file: string): string | undefined {
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(readFileSync(file))
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined
    throw unusable(file, error instanceof TypeError ? 'it is not UTF-8 text' : `it cannot be read (${codeOf(error)})`)
  }
}

/** Where a path leads, also if it is a link to a file that is not there yet. */
async function targetOf(file: string): Promise<string> {
  const real = await realpath(file).catch(ignoreMissing)
  return real ?? resolve(dirname(file), await readlink(file).catch(() => file))
}

/** Replaces a file in one step, or with no text removes it. It keeps its mode, and a dotfile manager's link stays a link. */
export async function writeSettingsFile(file: string, text: string | undefined): Promise<void> {
  const target = await targetOf(file)
  try {
    const stats = await stat(target).catch(ignoreMissing)
    if (stats) await access(target, constants.W_OK)
    if (text === undefined) return await rm(target, { force: true })
    await mkdir(dirname(target), { recursive: true })
    await writeWhole(target, async (draft) => {
      await writeFile(draft, text, { flag: 'wx', mode: stats ? 0o600 : 0o644 })
      if (stats) await chmod(draft, stats.mode)
    })
  } catch (cause) {
    if (cause instanceof SkillpodError) throw cause
    throw new SkillpodError('denied', `${file} cannot be written (${codeOf(cause)}), and was left as it is.`, {
      subject: file,
      cause,
    })
  }
}
