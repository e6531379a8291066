import type { Warning } from '../../base/diagnostics.js'
import { messageOf, SkillpodError } from '../../base/errors.js'
import { enforceLimit, type Limits } from '../../base/limits.js'
import { compareText, quoteShell } from '../../base/text.js'
import { isJunkName, isSkillFileName, leftOut, pickSkillFile } from '../file-rules.js'
import { normalizeName } from '../name.js'
import { below, isWithin, nodesIn, type TreeFile, type TreeFolder, type TreeGap, type TreeNode } from './tree.js'
import type { RefusedSkill } from './types.js'

/** A place that holds a SKILL.md. */
export interface Site {
  /** Relative to the source's root. */
  path: string
  folderName: string
  instructions: TreeFile | TreeGap
  /** Missing for a Markdown file that is a skill by itself. */
  folder?: TreeFolder
}

export interface Search {
  /** The path that was searched. */
  start: string
  sites: Site[]
  /** Folders that could not be listed. */
  refused: RefusedSkill[]
  notices: Warning[]
  /** The folders that a manifest gives as skills, or as folders of skills. */
  listed?: Set<string>
}

/** Enough for a linked `.claude` with its skills in categories, without searching a whole disk behind a link. */
const LINK_SEARCH_DEPTH = 3

export function instructionsIn(nodes: TreeNode[]): TreeFile | TreeGap | undefined {
  const files = nodes.filter((node) => node.kind !== 'folder')
  const name = pickSkillFile(files.map((file) => file.name))
  return files.find((file) => file.name === name)
}

/** The site of a Markdown file that is taken without the files around it. */
export function loneSite(file: TreeFile, path: string, parentName: string): Site {
  const stem = file.name.replace(/(\.skill)?\.(md|markdown|txt)$/i, '')
  return { path, folderName: isSkillFileName(file.name) ? parentName : stem, instructions: file }
}

interface Walk {
  start?: TreeFolder
  /** Where `start` lies in the root. */
  path?: string
  /** Whether to look inside a skill. */
  enters(skillPath: string): boolean
  /** Called for each folder that is looked into. */
  visit?(path: string, nodes: TreeNode[], inSkill: boolean): void
}

/** Every skill at or below a folder of a tree. */
export function findSites(root: TreeFolder, { start = root, path = '.', enters, visit }: Walk, limits: Limits): Search {
  const search: Search = { start: path, sites: [], refused: [], notices: [] }
  const seen = new Set<string>()
  const plain = [{ folder: start, path, inSkill: false }]
  // Links wait until the end, so that a skill is found under its real path first.
  const links: typeof plain = []
  let entries = 0
  for (let next = plain.pop(); next; next = plain.pop() ?? links.shift()) {
    const { folder, path } = next
    let nodes: TreeNode[]
    try {
      nodes = folder.list()
    } catch (error) {
      if (!(error instanceof SkillpodError) || folder === start) throw error
      if (!next.inSkill) search.refused.push({ name: folder.name, path, error: messageOf(error) })
      continue
    }
    entries += nodes.length
    enforceLimit(limits, 'sourceEntries', entries)
    const instructions = instructionsIn(nodes)
    if (instructions) search.sites.push({ path, folderName: folder.name, instructions, folder })
    else if (folder.linked && folder !== start && !isWithin(folder, root) && !holdsSkills(nodes)) {
      search.notices.push({
        code: 'link-not-followed',
        subject: path,
        problem: `Did not follow ${path}: it links outside the source, and no skill lies within ${LINK_SEARCH_DEPTH} folders of there.`,
        next: { option: 'path', value: quoteShell(path), to: 'search all of it' },
      })
      continue
    }
    if (seen.has(folder.location) || (instructions && !enters(path))) continue
    seen.add(folder.location)
    const inSkill = next.inSkill || instructions !== undefined
    visit?.(path, nodes, inSkill)
    for (const node of nodes.filter(({ name }) => !isJunkName(name))) {
      const nodePath = below(path, node.name)
      if (node.kind === 'gap' && !inSkill) search.notices.push(leftOut(nodePath, node.reason))
      if (node.kind !== 'folder' || (node.linked && inSkill && !isWithin(node, root))) continue
      ;(node.linked ? links : plain).push({ folder: node, path: nodePath, inSkill })
    }
  }
  search.sites.sort((a, b) => depthOf(a) - depthOf(b) || compareText(a.path, b.path))
  return search
}

function holdsSkills(nodes: TreeNode[], depth = LINK_SEARCH_DEPTH): boolean {
  return nodes.some((node) => {
    const inner = isJunkName(node.name) ? [] : nodesIn(node)
    return instructionsIn(inner) !== undefined || (depth > 1 && holdsSkills(inner, depth - 1))
  })
}

function depthOf({ path }: Site): number {
  return path === '.' ? 0 : path.split('/').length
}

/** Groups skills by name. The first of a group has the best claim: its folder has that name, else it is shallowest. */
export function rivalsByName<Found extends { name: string; site: Site }>(found: Found[]): [Found, ...Found[]][] {
  const misfit = ({ name, site }: Found): number => Number(normalizeName(site.folderName) !== name)
  const groups = new Map<string, [Found, ...Found[]]>()
  for (const skill of found.toSorted((a, b) => misfit(a) - misfit(b) || depthOf(a.site) - depthOf(b.site))) {
    const group = groups.get(skill.name)
    if (group) group.push(skill)
    else groups.set(skill.name, [skill])
  }
  return [...groups.values()].sort(([a], [b]) => compareText(a.name, b.name))
}
