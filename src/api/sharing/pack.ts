import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { dirname, join, resolve } from 'node:path'
import { explain } from '../../base/diagnostics.js'
import { ignoreMissing, SkillpodError } from '../../base/errors.js'
import { jsonText } from '../../base/text.js'
import type { Context } from '../../run/worker.js'
import { packArchive } from '../../skill/archive.js'
import { isSpecName } from '../../skill/name.js'
import type { SkillFile } from '../../skill/types.js'
import { auditCautions } from '../../store/sharing/cautions.js'
import type { CatalogEntry } from '../../store/skills/catalog-entry.js'
import { readFiles } from '../../store/skills/content.js'
import { getSkill } from '../../store/skills/lookup.js'

export interface PackageOptions {
  /** By default the name of the one skill, or `agent-skills`. */
  name?: string
  /** 1.0.0 by default. */
  version?: string
  /** A folder, or a file that ends in .tgz. */
  to?: string
  /** Replace a different file that is there. */
  force?: boolean
}

const NPM_NAME = /^(?=.{1,214}$)(@[a-z\d][a-z\d._-]*\/)?[a-z\d][a-z\d._-]*$/
const SEMVER = /^(0|[1-9]\d*)(\.(0|[1-9]\d*)){2}(-[\dA-Za-z-]+(\.[\dA-Za-z-]+)*)?$/

/** An npm package that Pi loads skills from. It has no scripts or dependencies, and the same skills give the same bytes. */
async function packSkills(context: Context, found: CatalogEntry[], options: PackageOptions) {
  const entries = [...new Map(found.map((entry) => [entry.meta.name, entry])).values()]
  const skills = entries.map(({ meta }) => meta.name).sort()
  const only = entries.length === 1 ? entries[0]?.meta : undefined
  const { name = only && isSpecName(only.name) ? only.name : 'agent-skills', version = '1.0.0' } = options
  if (!NPM_NAME.test(name))
    throw new SkillpodError(
      'usage',
      `${JSON.stringify(name)} is not an npm package name. Use one like my-skills or @me/skills.`,
    )
  if (!SEMVER.test(version))
    throw new SkillpodError('usage', `${JSON.stringify(version)} is not a version. Use one like 1.2.0.`)
  const manifest = {
    name,
    version,
    description: only?.description ?? `Agent Skills: ${skills.join(', ')}`,
    keywords: ['pi-package', 'agent-skills'],
    pi: { skills: ['./skills'] },
  }
  const filesOf = async (entry: CatalogEntry): Promise<SkillFile[]> =>
    (await readFiles(context, entry)).map((file) => ({ ...file, path: `skills/${entry.meta.name}/${file.path}` }))
  const files = [
    { path: 'package.json', bytes: Buffer.from(jsonText(manifest)), executable: false },
    ...(await Promise.all(entries.map(filesOf))).flat(),
  ]
  const renamed = files.filter(({ path }) => path.endsWith('/.gitignore'))
  const warnings = [
    ...auditCautions(entries).map((each) => explain(each, context.machine.report.wording)),
    ...renamed.map(({ path }) => `npm will install ${path} as .npmignore.`),
  ]
  const tarball = await packArchive(files.map((file) => ({ ...file, path: `package/${file.path}` })))
  return { name, version, skills, warnings, tarball }
}

export async function writePackage(
  context: Context,
  names: string[],
  options: PackageOptions = {},
): Promise<{ name: string; version: string; skills: string[]; warnings: string[]; file: string }> {
  const entries = await Promise.all(names.map((name) => getSkill(context, name)))
  const { tarball, ...packed } = await packSkills(context, entries, options)
  // As `npm pack` would name it.
  const fileName = `${packed.name.replace('@', '').replace('/', '-')}-${packed.version}.tgz`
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
