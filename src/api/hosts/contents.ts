// What all of an agent's skills hold in a host's folder, with their texts fetched together.
import { lazy } from '../../base/memoize.js'
import { fetchInstructions } from '../../store/search/instructions.js'
import type { Texts } from '../../store/search/packs.js'
import { cachedArchive } from '../../store/skills/archive-cache.js'
import type { RevisionSummary } from '../../store/skills/summary.js'
import type { Wanted } from '../sync/folder.js'
import { instructionsAhead } from './instructions-ahead.js'
import { type AgentView, contentOf, type Placement, stubOf } from './skill-content.js'

type Contents = (placement: Placement, isLoaded: boolean) => Promise<Wanted>

export function contentsFromPod({ context, agentId, visibility }: AgentView): Contents {
  const ahead = lazy(() => instructionsAhead(context, agentId, visibility.obtainable))
  // Asking again for an absent text gives the reason as an error.
  const instructionsOf = async (stored: RevisionSummary): Promise<string> =>
    (await ahead()).get(stored.instructionsDigest) ?? fetchInstructions(context, stored)
  return (placement, isLoaded) => contentOf({ ...placement, instructionsOf }, isLoaded)
}

/** Asks the Pod for nothing. `onGap` is called for a skill that gets less than it should, as the machine lacks it. */
export function contentsFromCache(texts: Texts, onGap: () => void): Contents {
  return async (placement, isLoaded) => {
    const { view, host, skill } = placement
    if (!skill.stored) return contentOf(placement, isLoaded)
    const text = texts.get(skill.stored.instructionsDigest)
    const given = text === undefined ? placement : { ...placement, instructionsOf: async () => text }
    const lacksText = text === undefined && host.preview === 'instructions'
    const isWhole = isLoaded && (await cachedArchive(view.context.machine, skill.stored.archiveDigest)) !== undefined
    if (lacksText || isWhole !== isLoaded) onGap()
    return lacksText ? stubOf(placement) : contentOf(given, isWhole)
  }
}
