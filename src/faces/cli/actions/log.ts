import { shortRevision } from '../../../api/format.js'
import type { RecordedActivity, RecordedRun } from '../../../api/types.js'
import { parseSince } from '../../../base/time.js'
import { withDeferredLogin } from '../context.js'
import { type JsonOption, note, print, printResult, tone } from '../output.js'

function describe({ action, skill, revision, exitCode, credentialId }: RecordedActivity): string {
  if (action === 'credential') return `used credential ${credentialId}`
  const what = revision ? `${skill} ${shortRevision(revision)}` : skill
  return action === 'load' ? `loaded ${what}` : `executed ${what}, exit status ${exitCode}`
}

function printRun({ id, agent, started, ended, activity }: RecordedRun): void {
  const length = ended ? `${((Date.parse(ended) - Date.parse(started)) / 1000).toFixed(1)} s` : 'not ended'
  print(`${started.slice(0, 19)}Z  `, tone('bold', agent), tone('dim', `  ${length}  ${id}`))
  for (const entry of activity) print(tone('dim', `  ${entry.at.slice(11, 19)}  `), describe(entry))
}

export async function log(options: JsonOption & { agent?: string; since?: string; limit: number }): Promise<void> {
  const { agent, limit } = options
  const since = parseSince(options.since)
  const filter = { since: options.since, agent, limit: limit + 1 }
  // In an outage the login would fail before the records that wait here were read.
  const { runs } = await withDeferredLogin((store) => store.runs.log(filter))
  printResult(options, runs.slice(0, limit), (shown) => {
    for (const run of shown) printRun(run)
    if (shown.length === 0) note(`No run${agent ? ` of ${agent}` : ''} is recorded since ${since.toISOString()}.`)
  })
  if (runs.length > limit) note(tone('dim', 'note: '), 'There are more runs. Raise --limit to see them.')
}
