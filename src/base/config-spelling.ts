import { closest, distance } from 'fastest-levenshtein'
import type { Warning } from './diagnostics.js'
import { isOff, isRecord } from './text.js'

// config.yaml is typed by hand, often from the manual's tables: `cache.maxBytes: 256 MiB`.

const UNITS = ['b', 'k', 'm', 'g', 't']
const NUMBER = /^(\d{1,3}(?:[,_\s]\d{3})+|\d+(?:\.\d+)?)\s*([a-z]*)$/i
const SECONDS: Record<string, number> = {
  s: 1,
  sec: 1,
  second: 1,
  seconds: 1,
  m: 60,
  min: 60,
  minute: 60,
  minutes: 60,
  h: 3600,
}

/** Case, hyphens, underscores and dots make no difference to a setting's name. */
const plain = (key: string): string => key.toLowerCase().replace(/[-_. ]/g, '')

function factorOf(key: string, unit: string): number | undefined {
  if (!unit) return 1
  if (key.endsWith('Seconds')) return SECONDS[unit]
  const [, prefix = '', rest] = (key.endsWith('Bytes') && /^([bkmgt])(ib|i|b|ytes?)?$/.exec(unit)) || []
  return prefix ? (rest === 'b' ? 1000 : 1024) ** UNITS.indexOf(prefix) : undefined
}

/** A value as its setting takes it. What is not understood stays as it is, for the schema to name. */
function readValue(key: string, value: unknown, usual: unknown): unknown {
  if (typeof value !== 'string') return value
  if (Array.isArray(usual)) return [value]
  if (typeof usual === 'boolean') return isOff(value) ? false : /^(1|true|yes|on)$/i.test(value) || value
  const [, digits, unit = ''] = (typeof usual === 'number' && NUMBER.exec(value.trim())) || []
  const factor = digits && factorOf(key, unit.toLowerCase())
  if (!digits || !factor) return value
  const amount = Number(digits.replace(/[,_\s]/g, '')) * factor
  return key.endsWith('Bytes') ? Math.round(amount) : amount
}

/**
 * The written settings under their proper names, with their values in the proper form. `defaults` has every setting.
 * Any other key is the user's own and stays, with a warning if it looks like a slip for one of ours.
 */
export function respell(
  written: Record<string, unknown>,
  defaults: Record<string, unknown>,
  file: string,
): { settings: Record<string, unknown>; warnings: Warning[] } {
  const paths = Object.entries(defaults).flatMap(([key, usual]) => [
    [key],
    ...(isRecord(usual) ? Object.keys(usual).map((inner) => [key, inner]) : []),
  ])
  const known = new Map(paths.map((path) => [plain(path.join('.')), path]))
  const settings = new Map<string, unknown>()
  const warnings: Warning[] = []

  function warnIfNear(typed: string): void {
    const name = plain(typed)
    const nearest = closest(name, [...known.keys()])
    const isNear = distance(name, nearest) <= (name.length < 8 ? 1 : 2) || isRecord(defaults[typed.split('.')[0] ?? ''])
    const withoutGroup = paths.find(([, inner]) => inner && inner.length > 7 && plain(inner) === name)
    const meant = (isNear ? known.get(nearest) : withoutGroup)?.join('.')
    if (!meant) return
    const problem = `${typed} in ${file} is not a setting. Did you mean ${meant}?`
    warnings.push({ code: 'unknown-setting', subject: typed, problem })
  }

  function setInGroup(group: string, typed: string, value: unknown): void {
    const [, name = typed] = known.get(plain(group + typed)) ?? []
    if (!known.has(plain(group + typed))) warnIfNear(`${group}.${typed}`)
    else if (value === null) return
    const usual = (defaults[group] as Record<string, unknown>)[name]
    settings.set(group, { ...(settings.get(group) as object), [name]: readValue(name, value, usual) })
  }

  function take(typed: string, value: unknown): void {
    const [key, inner] = known.get(plain(typed)) ?? []
    // A section or setting with nothing under it, or only comments, keeps its defaults.
    if (key && value === null) return
    const isGroup = key !== undefined && isRecord(defaults[key])
    if (key && inner) setInGroup(key, inner, value)
    else if (isGroup && isRecord(value)) for (const [name, each] of Object.entries(value)) setInGroup(key, name, each)
    else if (key && !isGroup) settings.set(key, readValue(key, value, defaults[key]))
    else {
      if (typed !== key) warnIfNear(typed)
      settings.set(typed, value)
    }
  }

  for (const [typed, value] of Object.entries(written)) take(typed, value)
  return { settings: Object.fromEntries(settings), warnings }
}
