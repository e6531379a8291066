import type { ModelInput, ProviderInput } from '../../../api/credentials/inputs.js'
import { withStore } from '../context.js'
import { type JsonOption, print, printFields, printResult } from '../output.js'
import { printTable } from '../table.js'

type ProviderOptions = JsonOption & Omit<ProviderInput, 'provider'>
type ModelOptions = JsonOption & Pick<ModelInput, 'name' | 'type' | 'enabled'> & { default?: boolean }

const orCleared = (text?: string | null): typeof text => (text === '' ? null : text)
const rotation = (roundRobin: boolean): string => (roundRobin ? 'round robin' : 'default first')

export async function set(provider: string, options: ProviderOptions): Promise<void> {
  const [name, baseUrl, proxyUrl] = [options.name, options.baseUrl, options.proxyUrl].map(orCleared)
  const input = { provider, name, baseUrl, proxyUrl, roundRobin: options.roundRobin }
  printResult(options, await withStore((store) => store.providers.set(input)), (record) =>
    printFields({
      Provider: record.id,
      Name: record.name,
      'Base URL': record.baseUrl ?? 'none',
      'Proxy URL': record.proxyUrl,
      Keys: rotation(record.roundRobin),
    }),
  )
}

export async function list(options: JsonOption): Promise<void> {
  printResult(options, await withStore((store) => store.providers.list()), (providers) => {
    const rows = providers.map(({ id, name = '', roundRobin, baseUrl = 'none', proxyUrl }) => {
      return [id, name, rotation(roundRobin), proxyUrl ? `${baseUrl} through ${proxyUrl}` : baseUrl]
    })
    const none = 'No providers yet. `skillpod credential add PROVIDER` makes the first.'
    printTable(rows, ['ID', 'NAME', 'KEYS', 'BASE URL'], none)
  })
}

export async function remove(provider: string, options: JsonOption): Promise<void> {
  await withStore((store) => store.providers.remove(provider))
  printResult(options, { removed: provider }, () => print(`Removed ${provider} and its models.`))
}

export async function modelSet(provider: string, id: string, options: ModelOptions): Promise<void> {
  const { type, enabled, default: isDefault } = options
  const input = { provider, id, name: orCleared(options.name), type, enabled, isDefault }
  const saved = await withStore((store) => store.models.set(input))
  printResult(options, saved, () => print(`Saved ${id} for ${provider}.`))
}

export async function modelList(provider: string | undefined, options: JsonOption): Promise<void> {
  printResult(options, await withStore((store) => store.models.list(provider)), (models) => {
    const rows = models.map(({ provider, id, name = '', type, enabled, isDefault }) => {
      return [provider, id, name, type, `${enabled ? 'active' : 'inactive'}${isDefault ? ', default' : ''}`]
    })
    const none = 'No models yet. Add one with `skillpod model set PROVIDER MODEL`.'
    printTable(rows, ['PROVIDER', 'MODEL', 'NAME', 'TYPE', 'STATE'], none)
  })
}

export async function modelRemove(provider: string, id: string, options: JsonOption): Promise<void> {
  await withStore((store) => store.models.remove(provider, id))
  printResult(options, { provider, removed: id }, () => print(`Removed ${id} from ${provider}.`))
}
