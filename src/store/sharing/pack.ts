import { explain } from '../../base/diagnostics.js'
import { SkillpodError } from '../../base/errors.js'
import { jsonText } from '../../base/text.js'
import { packArchive } from '../../skill/archive.js'
import { isSpecName } from '../../skill/name.js'
import type { SkillFile } from '../../skill/types.js'
import type { StoreContext } from '../context.js'
import type { CatalogEntry } from '../skills/catalog-entry.js'
import { readFiles } from '../skills/content.js'
import { auditCautions } from './cautions.js'

export interface PackOptions {
  /** By default the name of the one skill, or `agent-skills`. */
  name?: string
  /** 1.0.0 by default. */
  version?: string
}

export interface Package {
  name: string
  version: string
  skills: string[]
  /** As `npm pack` would name it. */
  fileName: string
  tarball: Buffer
  warnings: string[]
}

const NPM_NAME = /^(?=.{1,214}$)(@[a-z\d][a-z\d._-]*\/)?[a-z\d][a-z\d._-]*$/
const SEMVER = /^(0|[1-9]\d*)(\.(0|[1-9]\d*)){2}(-[\dA-Za-z-]+(\.[\dA-Za-z-]+)*)?$/

/** An npm package that Pi loads skills from. It has no scripts or dependencies, and the same skills give the same bytes. */
export async function packSkills(
  store: StoreContext,
  found: CatalogEntry[],
  options: PackOptions = {},
): Promise<Package> {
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
    (await readFiles(store, entry)).map((file) => ({ ...file, path: `skills/${entry.meta.name}/${file.path}` }))
  const files = [
    { path: 'package.json', bytes: Buffer.from(jsonText(manifest)), executable: false },
    ...(await Promise.all(entries.map(filesOf))).flat(),
  ]
  const renamed = files.filter(({ path }) => path.endsWith('/.gitignore'))
  return {
    name,
    version,
    skills,
    fileName: `${name.replace('@', '').replace('/', '-')}-${version}.tgz`,
    tarball: await packArchive(files.map((file) => ({ ...file, path: `package/${file.path}` }))),
    warnings: [
      ...auditCautions(entries).map((each) => explain(each, store.machine.report.wording)),
      ...renamed.map(({ path }) => `npm will install ${path} as .npmignore.`),
    ],
  }
}
