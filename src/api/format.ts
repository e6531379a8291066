import type { Execution } from '../run/execution/execute.js'

// Names and phrases that every face shows in the same way.
export { loadedText } from '../run/load/loaded-text.js'
export { entryPointsOf } from '../skill/entry-points.js'
export { describeGate } from '../skill/gates.js'
export { normalizeName } from '../skill/name.js'
export { describeNeed, groupByCommand } from '../skill/needs/describe.js'
export { skillsUsed } from '../skill/needs/types.js'
export { quoteYaml } from '../skill/quote.js'
export { SKILL_FILE } from '../skill/types.js'
export { describeAgent } from '../store/agents/listing.js'
export { shortRevision } from '../store/skills/revisions.js'

/** What the exit status and outputs alone do not tell. */
export function remarksOn({ warnings, timedOut, timeoutSeconds, truncated }: Execution<unknown>): string[] {
  const cut = (['stdout', 'stderr'] as const).filter((stream) => truncated[stream])
  return [
    ...warnings,
    ...cut.map((stream) => `The rest of ${stream} was cut off. Write long output to a file in the workspace.`),
    ...(timedOut ? [`It was stopped at its time limit of ${timeoutSeconds} s.`] : []),
  ]
}
