import { posix } from 'node:path'
import picomatch from 'picomatch'
import type { Limits } from '../../base/limits.js'
import { isSkillFileName, leftOut } from '../file-rules.js'
import { foldersAbove } from '../paths.js'
import { loneSite, type Search, type Site } from './find.js'
import { below, nodeAt, type TreeFile, type TreeFolder } from './tree.js'

function matcher(patterns: string[]): (path: string) => boolean {
  const globs = patterns.map((pattern) => posix.normalize(pattern || '.').replace(/\/$/, ''))
  const matches = picomatch(globs, { dot: true })
  return (path) => globs.includes(path) || (path !== '.' && matches(path))
}

function mayBeSkill(file: TreeFile, limits: Limits): boolean {
  return (
    file.stat().size > limits.instructionsBytes || new TextDecoder().decode(file.read()).trimStart().startsWith('---')
  )
}

/** Pi also takes a Markdown file with frontmatter for a skill, where the manifest names it or its folder. */
function looseSites(root: TreeFolder, search: Search, patterns: string[], limits: Limits): Site[] {
  const isListed = matcher(patterns)
  const skillPaths = new Set(search.sites.map(({ path }) => path).filter(isListed))
  const folders = patterns.flatMap((pattern) => {
    const base = posix.normalize(picomatch.scan(pattern || '.').base).replace(/\/$/, '')
    return base.endsWith('.md') ? posix.dirname(base) : base
  })
  return [...new Set(folders)].flatMap((path) => {
    const folder = nodeAt(root, path)
    if (folder?.kind !== 'folder' || skillPaths.has(path)) return []
    return folder.list().flatMap((node) => {
      const filePath = below(path, node.name)
      if (node.kind !== 'file' || !node.name.endsWith('.md') || isSkillFileName(node.name)) return []
      const isSkill = isListed(filePath) || (isListed(path) && mayBeSkill(node, limits))
      return isSkill ? [loneSite(node, filePath, folder.name)] : []
    })
  })
}

/** Narrows a package's skills to those that `pi.skills` lists: paths and globs, with `!` or `-` before exclusions. */
export function applyPiManifest(root: TreeFolder, search: Search, listed: string[], limits: Limits): Search {
  const patterns = listed.filter((pattern) => !/^[!-]/.test(pattern)).map((pattern) => pattern.replace(/^\+/, ''))
  const isIncluded = matcher(patterns)
  const isExcluded = matcher(listed.filter((pattern) => /^[!-]./.test(pattern)).map((pattern) => pattern.slice(1)))
  const notices = [...search.notices]
  const sites = [...search.sites, ...looseSites(root, search, patterns, limits)].filter((site) => {
    const file = site.folder ? below(site.path, site.instructions.name) : site.path
    const paths = [file, ...foldersAbove(file)]
    const isTaken = paths.some(isIncluded) && ![...paths, posix.basename(site.path)].some(isExcluded)
    if (!isTaken)
      notices.push({
        ...leftOut(site.path, "the package's pi.skills does not list it"),
        next: { option: 'path', value: site.path, to: 'take it' },
      })
    return isTaken
  })
  const loose = new Set(sites.filter(({ folder }) => !folder).map(({ path }) => path))
  return { ...search, sites, notices: notices.filter(({ subject = '' }) => !loose.has(subject)) }
}
