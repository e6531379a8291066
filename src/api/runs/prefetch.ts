import pLimit from 'p-limit'
import { messageOf, SkillpodError } from '../../base/errors.js'
import { formatBytes } from '../../base/text.js'
import type { ResolvedSkill } from '../../run/evaluate.js'
import { needsOf } from '../../run/needs/needs-of.js'
import { type LeftOut, resolveAgent } from '../../run/resolve.js'
import { searchIndexOf } from '../../run/search.js'
import { noteStart } from '../../run/started-agents.js'
import { Visibility } from '../../run/visibility.js'
import type { Context } from '../../run/worker.js'
import { cachedArchive, keepArchive } from '../../store/skills/archive-cache.js'
import { downloadArchive } from '../../store/skills/content.js'
import { connectionsTo } from '../hosts/after-change.js'
import { refreshAhead } from '../hosts/connected-skills.js'
import { instructionsAhead } from '../hosts/instructions-ahead.js'
import { checkKeys } from './key-check.js'

export interface Prefetched {
  /** The skills that now load with no network. */
  skills: string[]
  /** How many of them had to be downloaded. */
  downloaded: number
  failed: LeftOut[]
}

function assertRoom({ machine }: Context, skills: ResolvedSkill[]): void {
  const { enabled, offlineDays, maxBytes } = machine.config.cache
  if (!enabled) throw new SkillpodError('unsupported', 'The cache is off. Set cache.enabled to true in config.yaml.')
  const bytes = skills.reduce((sum, { stored }) => sum + (stored?.archiveSize ?? 0), 0)
  if (bytes > maxBytes) {
    const sizes = `The skills take ${formatBytes(bytes)}, and the cache holds ${formatBytes(maxBytes)}.`
    throw new SkillpodError('limit', `${sizes} Raise cache.maxBytes in config.yaml.`)
  }
  if (offlineDays > 0) return
  const problem = 'cache.offlineDays is 0, so hosts will not fall back on the cache by themselves.'
  machine.report.warn({ code: 'offline-off', problem })
}

/** Returns whether it was downloaded. */
async function cacheSkill(context: Context, skill: ResolvedSkill): Promise<boolean> {
  const { machine } = context
  const { stored } = skill
  if (!stored && skill.origin === 'pod')
    throw new SkillpodError('unsupported', 'LinX keeps it as loose files, which are not cached.')
  if (!stored) return false
  const isMissing = !(await cachedArchive(machine, stored.archiveDigest))
  if (isMissing) await keepArchive(machine, stored.archiveDigest, await downloadArchive(context, stored))
  if (isMissing && !(await cachedArchive(machine, stored.archiveDigest)))
    throw new SkillpodError('limit', `It could not be written to ${machine.home.cache}.`)
  await needsOf(context, skill)
  return isMissing
}

export async function prefetch(context: Context, agentId: string): Promise<Prefetched> {
  const { config, report } = context.machine
  const resolved = await resolveAgent(context, agentId)
  const skills = new Visibility(resolved).obtainable
  assertRoom(context, skills)

  const result: Prefetched = { skills: [], downloaded: 0, failed: [] }
  await pLimit(config.network.concurrency).map(skills, async (skill) => {
    try {
      if (await cacheSkill(context, skill)) result.downloaded++
      result.skills.push(skill.name)
      report.progress(`Fetched ${result.skills.length} of ${skills.length} skills`)
    } catch (error) {
      result.failed.push({ name: skill.name, reason: messageOf(error, report.wording) })
    }
  })
  result.skills.sort()
  // Hosts' folders and the search each keep the instructions in a form of their own.
  await instructionsAhead(context, agentId, skills)
  await searchIndexOf(context, skills)
  if (resolved.agent.provider?.trim()) await checkKeys(context, resolved.agent.provider)
  noteStart(context, agentId)
  const connections = (await connectionsTo(context)).filter(({ agent }) => agent === agentId)
  await refreshAhead(context, connections)
  return result
}
