import { posix } from 'node:path'
import type { Warning } from '../../base/diagnostics.js'
import { SkillpodError } from '../../base/errors.js'
import { enforceLimit, type Limits } from '../../base/limits.js'
import { assembleSkill } from '../assemble.js'
import { isJunkName, isSecretName, isSkillFileName, leftOut, unwantedWarning } from '../file-rules.js'
import { normalizeName } from '../name.js'
import { parseSkillFile } from '../parse.js'
import { SKILL_FILE, type Skill, type SkillFile, type SkillMeta } from '../types.js'
import type { Site } from './find.js'
import type { KnownMetas } from './known-metas.js'
import { below, isWithin, type TreeFile, type TreeFolder } from './tree.js'
import type { RefusedSkill } from './types.js'

/** Says why a file or folder at a path in a skill is left out, if it is. */
export type FileFilter = (path: string, node: TreeFile | TreeFolder) => Warning | undefined

export interface ReadOptions {
  /** Links may lead anywhere in it. */
  root?: TreeFolder
  limits: Limits
  rename?: string
  filterFor?(site: Site): FileFilter
}

export interface NamedSite {
  name: string
  site: Site
  meta: SkillMeta
  /** Absent if the meta was known already. */
  frontmatter?: Record<string, unknown>
}

const LFS_POINTER = 'version https://git-lfs.github.com/spec/'

/** Some dotfile managers link each file into place. The skill's real folder is then where its SKILL.md leads. */
function realFolderOf({ instructions: file }: Site): { location: string } | undefined {
  const isLinked = file.kind === 'file' && file.linked && isSkillFileName(posix.basename(file.location))
  return isLinked ? { location: posix.dirname(file.location) } : undefined
}

/** Why a link must not be followed. A harmless name must not bring in a `.env` or a `.git/config`. */
function linkProblem(node: TreeFile | TreeFolder, site: Site, root?: TreeFolder): string | undefined {
  if (!node.linked) return undefined
  const home = [site.folder, root, realFolderOf(site)].find((folder) => folder && isWithin(node, folder))
  if (!home) return 'it links outside the source'
  const names = node.location.slice(home.location.length).split('/')
  const isSecret = node.kind === 'file' && isSecretName(names.at(-1) ?? '')
  return isSecret || names.some(isJunkName) ? 'it links to something that is left out' : undefined
}

function instructionsOf(site: Site, { root, limits }: ReadOptions): TreeFile {
  const { instructions: file } = site
  const problem = file.kind === 'gap' ? file.reason : linkProblem(file, site, root)
  if (problem || file.kind === 'gap') {
    throw new SkillpodError('invalid', `${file.name} cannot be read: ${problem}. Put the file itself there.`)
  }
  enforceLimit(limits, 'instructionsBytes', file.stat().size)
  return file
}

/** Lists a skill's files and checks them against the limits, before any is read. */
function listFiles(site: Site, { root, limits, filterFor }: ReadOptions, warnings: Warning[]): Map<string, TreeFile> {
  const filter = filterFor?.(site)
  const files = new Map<string, TreeFile>()
  let [bytes, entries] = [0, 0]
  const walk = (folder: TreeFolder, path: string, above: TreeFolder[]): void => {
    enforceLimit(limits, 'folderDepth', above.length)
    for (const node of folder.list()) {
      enforceLimit(limits, 'sourceEntries', ++entries)
      const nodePath = below(path, node.name)
      const isLoop = node.kind === 'folder' && node.linked && [...above, folder].some((outer) => isWithin(outer, node))
      const problem = node.kind === 'gap' ? node.reason : linkProblem(node, site, root)
      if (isJunkName(node.name)) warnings.push(unwantedWarning(nodePath, 'junk'))
      else if (problem || isLoop) warnings.push(leftOut(nodePath, problem ?? 'it links to a folder above it'))
      else if (node.kind === 'file' && isSecretName(node.name)) warnings.push(unwantedWarning(nodePath, 'secret'))
      else if (node.kind !== 'gap') {
        const filtered = filter?.(nodePath, node)
        if (filtered) warnings.push(filtered)
        else if (node.kind === 'folder') walk(node, nodePath, [...above, folder])
        else {
          files.set(nodePath, node)
          bytes += node.stat().size
          enforceLimit(limits, 'skillFiles', files.size)
          enforceLimit(limits, 'skillBytes', bytes)
        }
      }
    }
  }
  if (site.folder) walk(site.folder, '.', [])
  return files
}

export type SiteFiles = Pick<Skill, 'files' | 'warnings'>

/** A site's files as they are, before they are checked and repaired. */
export function readSiteFiles(site: Site, options: ReadOptions): SiteFiles {
  const instructions = instructionsOf(site, options)
  const warnings: Warning[] = []
  const listed = site.folder ? listFiles(site, options, warnings) : new Map([[SKILL_FILE, instructions]])
  const files = [...listed].map(([path, file]): SkillFile => {
    const bytes = file.read()
    if (Buffer.from(bytes.subarray(0, LFS_POINTER.length)).toString() === LFS_POINTER) {
      const problem = `${path} is a Git LFS pointer, not the file. Add the skill from a checkout that has the file.`
      warnings.push({ code: 'lfs-pointer', subject: path, problem })
    }
    return { path, bytes, executable: file.stat().executable }
  })
  return { files, warnings }
}

export function readSite(site: Site, options: ReadOptions): Skill {
  const { files, warnings } = readSiteFiles(site, options)
  const skill = assembleSkill(files, { ...options, folderName: site.folderName })
  return { ...skill, warnings: [...skill.warnings, ...warnings] }
}

/** Reads only a site's SKILL.md. A `rename` serves here only for a skill that would have no name without it. */
export function nameSite(site: Site, options: ReadOptions, known?: KnownMetas): NamedSite | RefusedSkill {
  const folderName = normalizeName(site.folderName) ? site.folderName : (options.rename ?? '')
  try {
    const bytes = instructionsOf(site, options).read()
    const parse = (): Omit<NamedSite, 'name' | 'site'> => parseSkillFile(bytes, { folderName, limits: options.limits })
    const { meta, frontmatter } = known ? { meta: known.get(bytes, folderName, () => parse().meta) } : parse()
    return { name: meta.name, site, meta, frontmatter }
  } catch (error) {
    if (!(error instanceof SkillpodError)) throw error
    return { name: normalizeName(folderName) || site.folderName, path: site.path, error: error.message }
  }
}
