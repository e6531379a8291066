import { agentOrDefault } from '../../../api/agents/default-agent.js'
import type { SyncResult } from '../../../api/sync/sync.js'
import { plural } from '../../../base/text.js'
import { withStore } from '../context.js'
import { type JsonOption, note, print, printResult, tone } from '../output.js'
import { noteHidden } from './prompt.js'

interface Options extends JsonOption {
  to: string
  watch?: boolean
}

function printOutcome(agent: string, dir: string, result: SyncResult): void {
  const { added, updated, removed, unchanged, skipped } = result
  for (const [verb, names] of Object.entries({ added, updated, removed })) {
    for (const name of names) print(tone('green', verb.padEnd(9)), name)
  }
  for (const { name, reason } of skipped) note(tone('yellow', 'skipped: '), `${name}: ${reason}`)
  noteHidden(agent, result.hidden)
  print(`${dir} has ${plural(added.length + updated.length + unchanged.length, 'skill')} of ${agent} up to date.`)
}

export async function sync(given: string | undefined, options: Options): Promise<void> {
  const agent = agentOrDefault(given, process.env)
  const show = (result: SyncResult): void => {
    // A watcher's output is read line by line.
    if (options.json && options.watch) print(JSON.stringify(result))
    else printResult(options, result, () => printOutcome(agent, options.to, result))
  }
  await withStore(async (store) => {
    if (!options.watch) {
      const result = await store.hosts.sync(agent, options.to)
      if (result.skipped.length > 0) process.exitCode = 1
      return show(result)
    }
    const stop = new AbortController()
    // Not `once`: the lock library ends the process if its own listener is the only one left.
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => stop.abort())
    for await (const result of await store.hosts.watch(agent, options.to, stop.signal)) show(result)
  })
}
