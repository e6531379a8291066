import { shortRevision } from '../../../api/format.js'
import { plural } from '../../../base/text.js'
import { withStore } from '../context.js'
import { type JsonOption, print, printResult, tone } from '../output.js'
import { printTable } from '../table.js'
import { printChanges } from './changes.js'

export async function history(name: string, options: JsonOption): Promise<void> {
  printResult(options, await withStore((store) => store.skills.revisions(name)), (revisions) => {
    const rows = revisions.map(({ revision, current, created, fileCount, author, source }) => [
      current ? tone('green', `${shortRevision(revision)} current`) : shortRevision(revision),
      created,
      plural(fileCount, 'file'),
      source ? `from ${source.source}` : `edited by ${author}`,
    ])
    printTable(rows, ['REVISION', 'CREATED', 'SIZE', 'ORIGIN'])
  })
}

export async function rollback(name: string, to: string | undefined, options: JsonOption): Promise<void> {
  const { meta, revision } = await withStore((store) => store.skills.rollback(name, to))
  printResult(options, { name: meta.name, revision }, () => print(`${meta.name} is now at ${shortRevision(revision)}.`))
}

export async function remove(names: string[], options: JsonOption): Promise<void> {
  await withStore((store) => store.skills.remove(names))
  printResult(options, { removed: names }, () =>
    print(`Removed ${names.join(', ')}. The history stays in the Pod until \`skillpod gc\`.`),
  )
}

export async function diff(name: string, from?: string, to?: string, options: JsonOption = {}): Promise<void> {
  printResult(options, await withStore((store) => store.skills.diff(name, from, to)), (diff) => {
    const ids = `${shortRevision(diff.from)} → ${shortRevision(diff.to)}`
    print(tone('bold', `${diff.name} ${ids}: ${plural(diff.files.length, 'file')} changed`))
    printChanges(diff.files)
  })
}
