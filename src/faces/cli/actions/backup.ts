import { formatBytes, plural } from '../../../base/text.js'
import { withStore } from '../context.js'
import { type JsonOption, note, print, printResult, tone } from '../output.js'

type Options = JsonOption & { force?: boolean; credentials?: boolean }

const NAME_TAKEN = 'The Pod has another of that name. Use --force to replace it.'

export async function backup(file: string, options: Options): Promise<void> {
  const { credentials = false } = options
  const summary = await withStore((store) => store.upkeep.backup(file, options))
  printResult(options, { file, ...summary, credentials }, ({ skills, agents, bytes, sealedKeys, plainKeys }) => {
    print(`Wrote ${plural(skills, 'skill')} and ${plural(agents, 'agent')} (${formatBytes(bytes)}) to ${file}.`)
    if (sealedKeys > 0)
      print(`It holds ${plural(sealedKeys, 'sealed key')}, which only your passphrase or recovery code opens.`)
    if (!credentials) print(`It holds no ${sealedKeys > 0 ? 'plain ' : ''}keys; --credentials includes them.`)
    else if (plainKeys > 0 || sealedKeys === 0)
      print(`It holds your ${sealedKeys > 0 ? 'other ' : ''}keys, unencrypted.`)
  })
}

export async function restore(file: string, options: Options): Promise<void> {
  const items = await withStore((store) => store.upkeep.restore(file, options))
  const left = items.filter(({ outcome }) => outcome === 'kept' || outcome === 'failed')
  for (const { kind, name, error = NAME_TAKEN } of left)
    note(tone('red', 'not restored: '), `${kind} ${name}: ${error}`)
  const count = (outcome: string): number => items.filter((item) => item.outcome === outcome).length
  printResult(options, items, () =>
    print(`${count('restored')} restored, ${count('unchanged')} unchanged, ${left.length} not restored`),
  )
  if (left.length > 0) process.exitCode = 1
}
