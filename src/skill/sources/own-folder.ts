import { dirname } from 'node:path'
import { SkillpodError } from '../../base/errors.js'
import type { Machine } from '../../base/machine.js'
import type { Skill } from '../types.js'
import { diskFolder } from './disk-tree.js'
import { findSites, type Site } from './find.js'
import { LocalRules } from './local-rules.js'
import { type FileFilter, readSite, readSiteFiles, type SiteFiles } from './read-site.js'

/** The skill that a folder is, or else those below it. */
export function sitesIn(dir: string, { config }: Machine): Site[] {
  return findSites(diskFolder(dir), { enters: () => false }, config.limits).sites
}

/**
 * The files of a skill's folder on this machine, without what `add` would leave out given `include`. `kept` are the
 * paths that the skill has already. No rule leaves those out, which would delete them.
 */
export function readOwnFolder(site: Site, machine: Machine, include: string[], kept: string[]): SiteFiles {
  const filter = site.folder && new LocalRules(site.folder, machine.env).filterFor(site, include)
  const keeping: FileFilter = (path, node) => {
    const warning = filter?.(path, node)
    return warning && !kept.some((other) => other === path || other.startsWith(`${path}/`)) ? warning : undefined
  }
  return readSiteFiles(site, { limits: machine.config.limits, filterFor: () => keeping })
}

/** The skill in a folder, as `add` would store it. Its links may lead anywhere in the folder above. */
export async function readAsAdded(dir: string, machine: Machine, include?: string[]): Promise<Skill> {
  const [site] = sitesIn(dir, machine)
  if (site?.path !== '.') throw new SkillpodError('not-found', `${dir} holds no SKILL.md.`, { subject: dir })
  const root = diskFolder(dirname(dir))
  const rules = new LocalRules(root, machine.env)
  return readSite(site, { root, limits: machine.config.limits, filterFor: () => rules.filterFor(site, include) })
}
