import { compareText } from '../base/text.js'
import { discovers, policyCheck } from '../store/agents/policy.js'
import type { Agent, Assignment } from '../store/agents/types.js'
import type { CatalogEntry } from '../store/skills/catalog-entry.js'

/** One agent having one skill. */
export interface Holding {
  agent: string
  skill: string
  via: 'assignment' | 'discovery'
  /** False if the assignment is disabled, or the agent's policy refuses the skill. */
  enabled: boolean
  /** The revision that the agent stays on. */
  pinnedRevision?: string
}

/** What an agent has of the catalog. A skill that LinX bound as plain files is not the catalog's, whatever its name. */
export function holdingsOf(agent: Agent, catalog: CatalogEntry[]): Holding[] {
  const refusal = policyCheck(agent)
  const assignments = new Map<string, Assignment>(agent.assignments.map((given) => [given.skill, given]))
  const holdings = catalog.flatMap(({ meta }): Holding[] => {
    const pair = { agent: agent.id, skill: meta.name }
    const assignment = assignments.get(meta.name)
    if (!assignment)
      return discovers(agent, meta) && !refusal(meta.name) ? [{ ...pair, via: 'discovery', enabled: true }] : []
    if (assignment.plainUrl) return []
    const enabled = assignment.enabled && !refusal(meta.name)
    return [{ ...pair, via: 'assignment', enabled, pinnedRevision: assignment.pinned?.revision }]
  })
  return holdings.sort((a, b) => compareText(a.skill, b.skill))
}
