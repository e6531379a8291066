import { structuredPatch } from 'diff'
import type {
  ConnectOptions,
  ConnectResult,
  DisconnectOptions,
  DisconnectResult,
  FileChange,
} from '../../../api/hosts/connect.js'
import type { Store } from '../../../api/store.js'
import { codeOf, messageOf } from '../../../base/errors.js'
import { plural } from '../../../base/text.js'
import { withStore } from '../context.js'
import { type JsonOption, note, print, printError, printJson, terminalListener, tone } from '../output.js'
import { noteHidden } from './prompt.js'

/** Only the lines that differ, since the others may hold keys. */
function changedLines({ before = '', after = '' }: FileChange): string[] {
  const { hunks } = structuredPatch('', '', before, after, '', '', { context: 0 })
  return hunks.flatMap(({ lines }) => lines).filter((line) => /^[+-]/.test(line))
}

function describeChange(change: FileChange): { file: string; action: string; lines: string[] } {
  const action = change.before === undefined ? 'created' : change.after === undefined ? 'removed' : 'changed'
  return { file: change.file, action, lines: changedLines(change) }
}

function showChanges(changes: FileChange[]): void {
  for (const { file, action, lines } of changes.map(describeChange)) {
    print(tone('green', action.padEnd(9)), file)
    if (action !== 'removed') for (const line of lines) print(tone('dim', `  ${line}`))
  }
}

/** One host that fails does not stop the others. */
async function forEachHost<T extends { changes: FileChange[] }>(
  choose: (store: Store) => string[] | Promise<string[]>,
  options: JsonOption,
  work: (store: Store, host: string) => Promise<T>,
  show: (result: T) => void,
): Promise<void> {
  const done: unknown[] = []
  const failed: { host: string; error: string }[] = []
  await withStore(async (store) => {
    for (const host of new Set(await choose(store))) {
      try {
        const result = await work(store, host)
        done.push({ ...result, changes: result.changes.map(describeChange) })
        if (!options.json) show(result)
      } catch (error) {
        // These would be the same for every host.
        if (done.length === 0 && ['usage', 'not-found', 'unreachable'].includes(codeOf(error) ?? '')) throw error
        failed.push({ host, error: messageOf(error, terminalListener.wording) })
        if (!options.json) printError(`${host}: ${failed.at(-1)?.error}`)
      }
    }
  })
  if (options.json) printJson({ hosts: done, failed })
  if (failed.length > 0) process.exitCode = 1
}

export function connect(hosts: string[], { agent, project, dryRun, json }: ConnectOptions & JsonOption): Promise<void> {
  const show = (result: ConnectResult): void => {
    showChanges(result.changes)
    for (const { name, reason } of result.skipped) note(tone('yellow', 'skipped: '), `${name}: ${reason}`)
    noteHidden(result.agent, result.hidden)
    const where = result.project ? ' in this project' : ''
    const skills = `${plural(result.skills.length, 'skill')} of ${result.agent}${where}`
    print(dryRun ? `${result.title} would have ${skills}. Nothing was changed.` : `${result.title} has ${skills}.`)
    for (const text of result.notes) note(tone('yellow', 'note: '), text)
  }
  const connectOne = (store: Store, host: string) => store.hosts.connect(host, { agent, project, dryRun })
  return forEachHost(() => hosts, { json }, connectOne, show)
}

export function disconnect(hosts: string[], { project, json }: DisconnectOptions & JsonOption): Promise<void> {
  const where = project ? 'in this project' : 'for the user'
  const show = ({ title, changes, kept, restored, wasConnected }: DisconnectResult): void => {
    showChanges(changes)
    if (restored.length > 0) print(`Put back ${plural(restored.length, 'original')}.`)
    for (const { name, reason } of kept) note(tone('yellow', 'kept: '), `${name}: ${reason}`)
    print(`${title} ${wasConnected ? 'is disconnected' : 'was not connected'} ${where}.`)
  }
  const choose = async (store: Store): Promise<string[]> => {
    if (hosts.length > 0) return hosts
    const here = (await store.hosts.list()).filter((each) => each.project === (project ? process.cwd() : undefined))
    if (here.length === 0 && !json) print(`No host is connected ${where}.`)
    return here.map(({ host }) => host)
  }
  return forEachHost(choose, { json }, (store, host) => store.hosts.disconnect(host, { project }), show)
}
