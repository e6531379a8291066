import { posix } from 'node:path'
import { setImmediate as nextTick } from 'node:timers/promises'
import { explain, type Warning } from '../../base/diagnostics.js'
import { SkillpodError } from '../../base/errors.js'
import type { Machine } from '../../base/machine.js'
import { isJunkName, isSkillFileName } from '../file-rules.js'
import { assertSafePath } from '../paths.js'
import { findSites, loneSite, rivalsByName, type Search, type Site } from './find.js'
import { LocalRules } from './local-rules.js'
import { nameSites, reportRivals } from './naming.js'
import { folderDescribedBy, mayHoldManifest, readPlugins } from './plugins.js'
import { type NamedSite, readSite } from './read-site.js'
import { type Offer, select } from './select.js'
import { nodeAt, nodesIn, type TreeFolder, type TreeNode } from './tree.js'
import type { Contents, FoundSkill, Provenance, SourceOptions } from './types.js'
import { isTestData, lookalikes } from './unintended.js'

/** What every kind of source is opened with. */
export interface Opening {
  options: SourceOptions
  machine: Machine
  /** A new folder that goes when the source is disposed of, or fails to open. */
  tempDir(): Promise<string>
}

/** Searches a source that has been fetched. */
export type Finder = (opening: Opening) => Promise<Contents>

export type SourceOrigin = Omit<Provenance, 'path'>

/** A path as it was typed, in the form that provenance has. */
export function cleanPath(typed: string = '.'): string {
  const path = posix
    .normalize(process.platform === 'win32' ? typed.replaceAll('\\', '/') : typed)
    .replace(/(?<=.)\/$/, '')
  if (path !== '.') assertSafePath(path)
  return path
}

/** The one folder that holds everything in an archive, if there is one. */
export function wrapperOf(root: TreeFolder): TreeFolder | undefined {
  const [only, ...others] = root.list().filter(({ name }) => !isJunkName(name) && !name.startsWith('._'))
  return only?.kind === 'folder' && others.length === 0 ? only : undefined
}

function searchFolder(root: TreeFolder, start: TreeFolder, path: string, { options, machine }: Opening): Search {
  const { limits } = machine.config
  const pluginFolders: string[] = []
  const passedOver: Warning[] = []
  const visit = (at: string, nodes: TreeNode[], inSkill: boolean): void => {
    if (!options.skipUnintended || isTestData(`${posix.relative(path, at)}/`)) return
    if (mayHoldManifest(nodes)) pluginFolders.push(at)
    if (!inSkill) passedOver.push(...lookalikes(at, nodes, at === path, limits))
  }
  const search = findSites(root, { start, path, enters: () => true, visit }, limits)
  const { listed, notices } = readPlugins(root, pluginFolders, limits)
  // Whoever names skills has not asked for the rest.
  if (!options.skills?.length) search.notices.push(...notices, ...passedOver)
  return { ...search, listed }
}

/** The skills at or below a path of a tree. */
export function searchTree(root: TreeFolder, path: string, opening: Opening): Search {
  const node = nodeAt(root, path)
  const described = node && folderDescribedBy(path)
  if (described) return searchTree(root, described, opening)
  if (node?.kind === 'folder') return searchFolder(root, node, path, opening)
  if (node?.kind === 'file' && isSkillFileName(node.name)) return searchTree(root, posix.dirname(path), opening)
  if (node?.kind === 'file' && /\.md$/i.test(node.name))
    return { start: path, sites: [loneSite(node, path, '')], refused: [], notices: [] }
  const cause = node?.kind === 'gap' ? `: ${node.reason}` : ''
  throw new SkillpodError(
    'not-found',
    `The source has no folder "${path}"${cause}. Give a path from the source's root.`,
  )
}

/** Turns the sites found in a source into its skills: one for each name, narrowed and renamed as asked. */
export async function offerSites(
  search: Search,
  origin: SourceOrigin,
  opening: Opening,
  root?: TreeFolder,
): Promise<Contents> {
  const { refused, notices } = search
  const { wording } = opening.machine.report
  if (search.sites.length + refused.length === 0) {
    const where = opening.options.path ? `${opening.options.path} of ${origin.source}` : origin.source
    const reasons = notices.map((notice) => explain(notice, wording))
    throw new SkillpodError('not-found', [`No SKILL.md was found in ${where}. Check the source.`, ...reasons].join(' '))
  }
  const { as, skipUnintended, include } = opening.options
  const rules =
    root && skipUnintended && origin.kind === 'folder' ? new LocalRules(root, opening.machine.env) : undefined
  const filterFor = rules && ((site: Site) => rules.filterFor(site, include))
  const reading = { root, limits: opening.machine.config.limits, rename: as, filterFor }
  const taken = rules && include?.length ? { ...origin, include } : origin
  const offer = ({ name, site, meta }: NamedSite): Offer => ({
    name,
    description: meta.description,
    provenance: { ...taken, path: site.path },
    async read(rename) {
      await nextTick()
      return readSite(site, { ...reading, rename })
    },
  })
  const { named, internal } = await nameSites(search, reading, opening, rules)
  const offers = rivalsByName(named).map(([first, ...rivals]) => {
    reportRivals(search, first, rivals, reading, wording)
    return offer(first)
  })
  const contents = select({ offers, refused, notices, start: search.start }, opening.options)
  if (!root) return contents

  const others = async (): Promise<FoundSkill[]> => {
    if (search.start === '.') return [...(await contents.others()), ...internal.map(offer)]
    const paths = new Set(contents.skills.map(({ provenance }) => provenance.path))
    try {
      const whole = await openTree(root, origin, { ...opening, options: { skipUnintended, include } }, '.')
      return [...whole.skills, ...(await whole.others())].filter(({ provenance }) => !paths.has(provenance.path))
    } catch (error) {
      // A folder may be asked for just because the whole is too large to search.
      if (error instanceof SkillpodError) return contents.others()
      throw error
    }
  }
  return { ...contents, others, has: (path) => nodeAt(root, path, nodesIn) !== undefined }
}

export function openTree(
  root: TreeFolder,
  origin: SourceOrigin,
  opening: Opening,
  path = opening.options.path,
): Promise<Contents> {
  return offerSites(searchTree(root, cleanPath(path), opening), origin, opening, root)
}
