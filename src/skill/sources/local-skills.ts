import { accessSync, constants, readFileSync, statSync } from 'node:fs'
import { stat } from 'node:fs/promises'
import { basename, join } from 'node:path'
import { ignoreMissing, SkillpodError } from '../../base/errors.js'
import type { Limits } from '../../base/limits.js'
import { OPENAI_FILE, type Skill, type SkillMeta } from '../types.js'
import { diskFolder } from './disk-tree.js'
import { findSites, rivalsByName } from './find.js'
import { knownMetasOf } from './known-metas.js'
import type { RefusedSkill } from './types.js'

export interface LocalSkill {
  meta: SkillMeta
  dir: string
  read(): Promise<Skill>
}

export interface LocalSkills {
  /** Their names are distinct. */
  skills: LocalSkill[]
  /** Their paths are relative to the folder. */
  refused: RefusedSkill[]
}

function isReadable(path: string, limits: Limits): boolean {
  try {
    accessSync(path, constants.R_OK)
    const stats = statSync(path)
    return stats.isFile() && stats.size <= limits.skillBytes
  } catch {
    return false
  }
}

async function scan(dir: string, limits: Limits, cacheDir?: string): Promise<LocalSkills> {
  const root = diskFolder(dir)
  const { sites, refused } = findSites(root, { enters: () => false }, limits)
  if (sites.length === 0) return { skills: [], refused }
  const { nameSite, readSite } = await import('./read-site.js')
  const { forbidsImplicitInvocation } = await import('../invocation.js')
  const isUserOnly = (skillDir: string): boolean => {
    const path = join(skillDir, OPENAI_FILE)
    return isReadable(path, limits) && forbidsImplicitInvocation([{ path: OPENAI_FILE, bytes: readFileSync(path) }])
  }
  const known = await knownMetasOf(dir, limits, cacheDir)
  const results = sites.flatMap((site) => {
    const result = nameSite(site, { root, limits }, known)
    if ('site' in result) return [result]
    // A SKILL.md that is no skill must not hide the skills below it.
    const inner = findSites(root, { start: site.folder, path: site.path, enters: (path) => path === site.path }, limits)
    return [result, ...inner.sites.slice(1).map((each) => nameSite(each, { root, limits }, known))]
  })
  await known.keep()
  refused.push(...results.filter((result) => 'error' in result))
  const skills = rivalsByName(results.filter((result) => 'site' in result)).map(([{ name, meta, site }, ...rivals]) => {
    for (const rival of rivals.filter((other) => other.site.folder?.location !== site.folder?.location)) {
      refused.push({ name, path: rival.site.path, error: `${site.path} has the name "${name}" too. Rename one.` })
    }
    const skillDir = join(dir, site.path)
    if (isUserOnly(skillDir)) meta.modelInvocable = false
    return { meta, dir: skillDir, read: async () => readSite(site, { root, limits }) }
  })
  return { skills, refused }
}

/** The skills in a folder on this machine, from their SKILL.md and agents/openai.yaml alone. A missing folder holds none. */
export async function scanSkillsDir(dir: string, limits: Limits, cacheDir?: string): Promise<LocalSkills> {
  if (!(await stat(dir).catch(ignoreMissing))?.isDirectory()) return { skills: [], refused: [] }
  return scan(dir, limits, cacheDir).catch((error: unknown) => {
    // One bad folder must not stop a run that has other skills.
    if (!(error instanceof SkillpodError)) throw error
    return { skills: [], refused: [{ name: basename(dir), path: '.', error: error.message }] }
  })
}
