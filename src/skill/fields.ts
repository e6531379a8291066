import { isRecord } from '../base/text.js'
import { setsGate } from './gate-keys.js'
import { refusal } from './refusal.js'
import { parseMapping } from './yaml.js'

export type Fields = Record<string, unknown>

const VENDORS = /^(openclaw|clawdbot|clawdis|moltbot|xopc|hermes)$/i
/** Keys of ours whose values are mappings: what is inside them is not another dialect. */
const NOT_A_VENDOR = /^(requires|prerequisites|install|entry[-_]?points|input[-_]?schema|config|env)$/i

const MAX_ITEMS = 100

const fold = (key: string): string => key.replace(/[-_]/g, '').toLowerCase()

/** The values of the named keys in each scope. `any_bins`, `anyBins` and `any-bins` are one key. */
export function valuesOf(scopes: Fields[], ...keys: string[]): unknown[] {
  const wanted = keys.map(fold)
  return scopes
    .flatMap((scope) => Object.entries(scope))
    .filter(([key, value]) => value !== null && wanted.includes(fold(key)))
    .map(([, value]) => value)
}

export function asText(value: unknown): string | undefined {
  return typeof value === 'string' || typeof value === 'number' ? String(value).trim() || undefined : undefined
}

export function firstText(scopes: Fields[], ...keys: string[]): string | undefined {
  return valuesOf(scopes, ...keys)
    .map(asText)
    .find(Boolean)
}

export function asBoolean(value: unknown): boolean | undefined {
  const word = typeof value === 'object' ? '' : String(value).trim()
  return /^(true|yes|y|on|1)$/i.test(word) ? true : /^(false|no|n|off|0)$/i.test(word) ? false : undefined
}

export function unique<Item>(items: Item[]): Item[] {
  return [...new Map(items.map((item) => [JSON.stringify(item), item])).values()]
}

/** The first of a list that goes into the catalog. Its items share values, so a short file could spell a huge one. */
export function capped<Item>(items: Item[], what: string, warnings: string[]): Item[] {
  if (items.length > MAX_ITEMS) warnings.push(`Only the first ${MAX_ITEMS} ${what} are offered.`)
  return items.slice(0, MAX_ITEMS)
}

/** The mapping in a string: JSON, as the specification wants strings under `metadata`, or `bins:[jq]` with no space. */
export function spelledMapping(text: string): Fields | undefined {
  return parseMapping(text.replace(/^([\w-]+):(?=\S)/, '$1: '))
}

function asMapping(value: unknown, line: number): Fields[] {
  if (Array.isArray(value)) return value.filter(isRecord)
  if (typeof value !== 'string') return isRecord(value) ? [value] : []
  const isJson = /^\s*\{/.test(value)
  const mapping = isJson || setsGate(value) ? spelledMapping(value) : undefined
  if (!mapping && isJson && setsGate(value))
    throw refusal(line, '"metadata" holds gates in JSON that is not valid. Correct it.')
  return mapping ? [mapping] : []
}

/** `requires.bins: x` as one key means the same as the nested form. */
function withDottedKeys(scope: Fields): Fields[] {
  const nested = Object.entries(scope).flatMap(([key, value]) => {
    const [, outer, inner] = /(?:^|\.)(requires|prerequisites)\.(\w+)$/.exec(key) ?? []
    return outer && inner ? [{ [outer]: { [inner]: value } }] : []
  })
  return [scope, ...nested]
}

/** Every mapping in which a dialect keeps its keys: the top level, `metadata`, and each vendor's. */
export function scopesOf(frontmatter: Fields, metadataLine: number): Fields[] {
  const metadata = valuesOf([frontmatter], 'metadata').flatMap((value) => asMapping(value, metadataLine))
  const vendors = metadata
    .flatMap((scope) => Object.entries(scope))
    .filter(([key, value]) => !NOT_A_VENDOR.test(key) && !Array.isArray(value))
    .flatMap(([, value]) => asMapping(value, metadataLine))
  const strayVendors = Object.entries(frontmatter).flatMap(([key, value]) => {
    if (!isRecord(value) || key === 'metadata' || NOT_A_VENDOR.test(key)) return []
    return VENDORS.test(key) || isRecord(value.requires) ? [value] : []
  })
  return [frontmatter, ...metadata, ...vendors, ...strayVendors].flatMap(withDottedKeys)
}
