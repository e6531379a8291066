import { shortRevision } from '../../../api/format.js'
import type { OutdatedOptions, UpdateOptions } from '../../../api/skills/inputs.js'
import { plural } from '../../../base/text.js'
import { withStore } from '../context.js'
import { type JsonOption, note, print, printJson, printResult, printWarning, tone } from '../output.js'
import { printTable } from '../table.js'
import { reportAdded } from './add.js'
import { printChanges } from './changes.js'

type Options = JsonOption & OutdatedOptions & UpdateOptions

export async function lock(options: { agent?: string }): Promise<void> {
  printJson(await withStore((store) => store.skills.lock(options)))
}

export async function outdated(names: string[], options: Options): Promise<void> {
  const all = await withStore((store) => store.skills.outdated(names, options))
  const unreachable = all.filter(({ status }) => status === 'unreachable')
  const behind = all.filter(({ status }) => status === 'outdated')
  const deleted = unreachable.filter((each) => each.deleted)
  const failed = unreachable.filter((each) => !each.deleted)
  for (const { name, error } of deleted) printWarning(`${name}: ${error}`)
  for (const { name, error } of failed) note(tone('red', 'failed: '), `${name}: ${error}`)
  printResult(options, [...behind, ...unreachable], () => {
    const rows = behind.map(({ name, revision, latest = '', edited, source }) => [
      name,
      `${shortRevision(revision)}${edited ? ' (edited)' : ''}`,
      shortRevision(latest),
      source.source,
    ])
    for (const { name, files } of behind) {
      if (!files) continue
      print(tone('bold', `${name}: ${plural(files.length, 'file')} changed`))
      printChanges(files)
      print()
    }
    printTable(rows, ['NAME', 'CURRENT', 'LATEST', 'SOURCE'])
    const current = all.length - behind.length - unreachable.length
    print(
      `${behind.length} outdated, ${current} current, ${failed.length} unreachable`,
      deleted.length > 0 ? `, ${deleted.length} deleted upstream` : '',
    )
  })
  if (failed.length > 0) process.exitCode = 1
}

export async function update(names: string[], options: Options): Promise<void> {
  reportAdded(await withStore((store) => store.skills.update(names, options)), options, 'updated')
}
