import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { dirname, join, resolve } from 'node:path'
import { ignoreMissing, SkillpodError } from '../../base/errors.js'
import type { Context } from '../../run/worker.js'
import { type Package, type PackOptions, packSkills } from '../../store/sharing/pack.js'
import { getSkill } from '../../store/skills/lookup.js'

export interface PackageOptions extends PackOptions {
  /** A folder, or a file that ends in .tgz. */
  to?: string
  /** Replace a different file that is there. */
  force?: boolean
}

export async function writePackage(
  context: Context,
  names: string[],
  options: PackageOptions = {},
): Promise<Omit<Package, 'tarball' | 'fileName'> & { file: string }> {
  const entries = await Promise.all(names.map((name) => getSkill(context, name)))
  const { tarball, fileName, ...packed } = await packSkills(context, entries, options)
  const target = resolve(context.machine.cwd, options.to ?? '.')
  const file = /\.(tgz|tar\.gz)$/i.test(target) ? target : join(target, fileName)
  const present = await readFile(file).catch(ignoreMissing)
  if (present && !present.equals(tarball) && !options.force) {
    throw new SkillpodError('conflict', `${file} holds something else. Give the package another version.`, {
      subject: file,
      next: { option: 'force', to: 'replace it instead' },
    })
  }
  await mkdir(dirname(file), { recursive: true })
  await writeFile(file, tarball)
  return { ...packed, file }
}
