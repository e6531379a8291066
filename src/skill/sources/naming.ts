// Which of the places that hold a SKILL.md count as a source's skills, and under which names.

import { posix } from 'node:path'
import { setImmediate as nextTick } from 'node:timers/promises'
import type { Wording } from '../../base/diagnostics.js'
import { SkillpodError } from '../../base/errors.js'
import type { Machine } from '../../base/machine.js'
import { quoteShell } from '../../base/text.js'
import { normalizeName } from '../name.js'
import { foldersAbove } from '../paths.js'
import { revisionOf } from '../revision.js'
import type { Search, Site } from './find.js'
import type { LocalRules } from './local-rules.js'
import { type NamedSite, nameSite, type ReadOptions, readSite } from './read-site.js'
import type { SourceOptions } from './types.js'
import { isInternal, isTestData } from './unintended.js'

type Naming = ReturnType<typeof nameSite>

function isListed({ listed }: Search, { path }: Site): boolean {
  return Boolean(listed?.has(path) || listed?.has(posix.dirname(path)))
}

/** Why a skill is not meant for the source's users. One that was pointed at is meant. */
function whySkipped(site: Site, naming: Naming, search: Search, rules?: LocalRules): string | undefined {
  if (site.path === search.start) return undefined
  if ('site' in naming && isInternal(naming.frontmatter ?? {})) return 'it is marked internal'
  if (isListed(search, site)) return undefined
  if (isTestData(posix.relative(search.start, site.path))) return 'it lies among test data'
  return rules?.whySkipped(site, search.start)
}

/** Names each site. One that is skipped, or lies inside another skill, counts only when asked for by its name. */
export async function nameSites(
  search: Search,
  reading: ReadOptions,
  { options, machine }: { options: SourceOptions; machine: Machine },
  rules?: LocalRules,
): Promise<{ named: NamedSite[]; internal: NamedSite[] }> {
  const named: NamedSite[] = []
  const internal: NamedSite[] = []
  const skillPaths = new Set<string>()
  const sought = new Set(options.skills?.map(normalizeName))
  const inner: [Site, string][] = []
  const skipped: [Site, Naming, string][] = []
  const take = (result: Naming): void => {
    sought.delete(result.name)
    if ('site' in result) named.push(result)
    else search.refused.push(result)
  }
  for (const [index, site] of search.sites.entries()) {
    if (index % 50 === 49) {
      machine.report.progress(`Reading skills: ${index + 1} of ${search.sites.length}`)
      await nextTick()
    }
    const standsAlone = options.nested || isListed(search, site)
    const outer = standsAlone ? undefined : foldersAbove(site.path).findLast((folder) => skillPaths.has(folder))
    if (outer) {
      inner.push([site, outer])
      continue
    }
    const result = nameSite(site, reading)
    const reason = options.skipUnintended && reading.root && whySkipped(site, result, search, rules)
    if (reason) skipped.push([site, result, reason])
    else take(result)
    // When the one skill asked for is refused, a skill inside it must not take its name.
    const isAskedFor = options.as !== undefined && options.path !== undefined && site.path === search.start
    if (isAskedFor || 'site' in result) skillPaths.add(site.path)
  }
  for (const [{ path, folderName }, result, reason] of skipped) {
    if (sought.has(result.name) || sought.has(normalizeName(folderName))) {
      take(result)
      continue
    }
    if ('site' in result && isInternal(result.frontmatter ?? {})) internal.push(result)
    if (!options.skills?.length)
      search.notices.push({
        code: 'skill-skipped',
        subject: path,
        problem: `Skipped ${result.name} (${path}): ${reason}.`,
        next: { option: 'path', value: quoteShell(path), to: 'take it' },
      })
  }
  for (const [site, outer] of inner) {
    const result = sought.size > 0 ? nameSite(site, reading) : undefined
    const where = outer === '.' ? "at the source's root" : outer
    if (result && sought.has(result.name)) take(result)
    else
      search.notices.push({
        code: 'nested-skill',
        subject: site.path,
        problem: `${site.path} is part of the skill ${where}.`,
        next: { option: 'nested', to: 'take it as a skill too' },
      })
  }
  return { named, internal }
}

function contentId(site: Site, reading: ReadOptions): string {
  try {
    return revisionOf(readSite(site, reading))
  } catch (error) {
    // What cannot be read is a copy of nothing. The cause shows when it is asked for.
    if (error instanceof SkillpodError) return site.path
    throw error
  }
}

/** Only one skill can have a name. The others are copies of it, or are refused. */
export function reportRivals(
  { notices, refused }: Search,
  { name, site }: NamedSite,
  rivals: NamedSite[],
  reading: ReadOptions,
  wording: Wording,
): void {
  const id = rivals.length > 0 && contentId(site, reading)
  for (const { site: rival } of rivals) {
    const { path } = rival
    if (contentId(rival, reading) === id) {
      notices.push({ code: 'identical-copy', subject: path, problem: `${path} is an identical copy of ${site.path}.` })
      continue
    }
    const remedy = `To take it too, ${wording.option('path', quoteShell(path))} and ${wording.option('as', '<name>')}.`
    refused.push({ name, path, error: `Name conflict: ${site.path} is also named "${name}". ${remedy}` })
  }
}
