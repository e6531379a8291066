import type { CredentialInput } from '../../../api/credentials/inputs.js'
import type { CredentialView } from '../../../api/types.js'
import { withStore } from '../context.js'
import { readSecret } from '../input.js'
import { type JsonOption, print, printResult, type Span, tone } from '../output.js'
import { printTable } from '../table.js'

type AddOptions = JsonOption & Omit<CredentialInput, 'provider' | 'apiKey' | 'isDefault'> & { default?: boolean }

export async function add(provider: string, options: AddOptions): Promise<void> {
  const { id, label, default: isDefault, baseUrl, proxyUrl, replace, plain } = options
  const apiKey = await readSecret('The API key')
  const input = { provider, apiKey, id, label, isDefault, baseUrl, proxyUrl, replace, plain }
  printResult(options, await withStore((store) => store.credentials.add(input)), (added) => {
    print(`Stored ${added.id} (${added.maskedKey}) ${added.isDefault ? 'as the default ' : ''}for ${added.provider}.`)
    if (added.sealed) print(`It is sealed for ${added.sealedFor}.`)
  })
}

function stateOf({ unusable, next, isDefault }: CredentialView): Span {
  if (unusable) return tone('yellow', `unusable: ${unusable}`)
  return tone('green', [isDefault && 'default', next && 'next'].filter(Boolean).join(', ') || 'ready')
}

function rowOf(credential: CredentialView): Span[] {
  const { id, provider, service, label = '', maskedKey, sealed, lastUsedAt, failCount } = credential
  const key = [maskedKey, sealed && 'sealed'].filter(Boolean).join(' ')
  const lastUsed = lastUsedAt?.replace(/T(\d\d:\d\d).*Z$/, ' $1 UTC') ?? 'never'
  return [id, provider ?? `(${service})`, label, key, lastUsed, String(failCount), stateOf(credential)]
}

export async function list(options: JsonOption): Promise<void> {
  printResult(options, await withStore((store) => store.credentials.list()), (credentials) => {
    const header = ['ID', 'FOR', 'LABEL', 'KEY', 'LAST USED', 'FAILURES', 'STATE']
    printTable(credentials.map(rowOf), header, 'No credentials yet. Store one with `skillpod credential add PROVIDER`.')
  })
}

export async function remove(id: string, options: JsonOption): Promise<void> {
  await withStore((store) => store.credentials.remove(id))
  printResult(options, { removed: id }, () => print(`Removed ${id}.`))
}

export async function select(provider: string, options: JsonOption): Promise<void> {
  const selected = await withStore((store) => store.credentials.select(provider))
  printResult(options, selected, () => print(selected.credentialId))
}
