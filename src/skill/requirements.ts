import { isRecord } from '../base/text.js'
import { asBoolean, asText, type Fields, spelledMapping, unique, valuesOf } from './fields.js'
import { setsGate } from './gate-keys.js'
import type { Requirements } from './types.js'

const SYSTEMS: [RegExp, string][] = [
  [/^(darwin|mac|mac-?os-?x?|os-?x)$/, 'darwin'],
  [/^(win|win32|win64|windows)$/, 'win32'],
  [/^(linux|ubuntu|debian|wsl2?)$/, 'linux'],
  [/^(android|termux)$/, 'android'],
  ...['freebsd', 'openbsd', 'netbsd', 'sunos', 'aix'].map((name): [RegExp, string] => [new RegExp(`^${name}$`), name]),
]

function isOptional(detail: unknown): boolean {
  if (isRecord(detail)) return asBoolean(detail.optional) === true || asBoolean(detail.required) === false
  return detail === false || (typeof detail === 'string' && /^\W*optional\b/i.test(detail))
}

/** The names in a list, a string, a list of `{name}` or a mapping from name to a note. Optional ones are no gate. */
export function namesIn(value: unknown): string[] {
  if (Array.isArray(value)) {
    const required = value.filter((item) => !/\(optional\b/i.test(asText(item) ?? ''))
    return required.flatMap((item) => (typeof item === 'object' ? namesIn(item) : (asText(item) ?? [])))
  }
  if (!isRecord(value)) return asText(value)?.match(/[^\s,[\]"']+/g) ?? []
  const name = asText(value.name ?? value.key ?? value.path)
  if (name) return isOptional(value) ? [] : [name]
  return Object.entries(value).flatMap(([key, detail]) => {
    if (key === 'optional' || isOptional(detail)) return []
    return key === 'required' ? namesIn(detail) : [key]
  })
}

/** Values of `process.platform`. Words that name no system are no gate. */
export function systemsIn(value: unknown): string[] {
  const words = namesIn(value).flatMap((name) =>
    name
      .toLowerCase()
      .replace(/\bos x\b/, 'osx')
      .split(/[\s,/()]+/),
  )
  if (words.some((word) => /^(all|any|\*|cross-platform)$/.test(word))) return []
  const systemsOf = (word: string): string[] =>
    /^(unix|posix)$/.test(word) ? ['darwin', 'linux'] : SYSTEMS.filter(([form]) => form.test(word)).map(([, id]) => id)
  return unique(words.flatMap(systemsOf))
}

function mergeSystems(scopes: Fields[], warnings: string[]): string[] {
  // `platforms: [ios, android]` says what a skill builds for, not where it runs.
  const platforms = valuesOf(scopes.slice(0, 1), 'platforms')
    .map(systemsIn)
    .filter((list) => list.join() !== 'android')
  const lists = [...valuesOf(scopes, 'os').map(systemsIn), ...platforms].filter((list) => list.length > 0)
  const named = unique(lists.flat())
  const shared = named.filter((system) => lists.every((list) => list.includes(system)))
  if (shared.length > 0 || named.length === 0) return shared
  warnings.push(`The lists of systems have none in common; any of ${named.join(', ')} is accepted.`)
  return named
}

/** The gates of every dialect, merged. `scopes` starts with the top level. */
export function readRequirements(scopes: Fields[], warnings: string[]): Requirements {
  const declared = valuesOf(scopes, 'requires', 'prerequisites')
    .flat()
    .map((value) => (typeof value === 'string' && setsGate(value) && spelledMapping(value)) || value)
  const blocks = declared.filter(isRecord)
  const loose = declared.flatMap((value) => asText(value) ?? [])
  if (loose.length > 0) {
    warnings.push(`Not checked, as they are not listed under bins, env or config: ${loose.join(', ').slice(0, 200)}.`)
  }
  const names = (inBlocks: string[], inScopes: string[]): string[] =>
    unique([...valuesOf(blocks, ...inBlocks), ...valuesOf(scopes, ...inScopes)].flatMap(namesIn))
  const anyBins = valuesOf(blocks, 'anyBins').map((group) => unique(namesIn(group)))
  return {
    bins: names(['bins', 'bin', 'binaries', 'commands'], ['requires_bins']),
    anyBins: unique(anyBins.filter((group) => group.length > 0)),
    env: names(['env', 'envs', 'env_vars'], ['required_environment_variables', 'requires_env']),
    config: names(['config'], ['requires_config']),
    os: mergeSystems([...scopes, ...blocks], warnings),
    tools: names(['mcp', 'tools', 'toolsets'], ['requires_tools', 'requires_toolsets']),
    capabilities: names(['capabilities'], ['required_capabilities']),
    always: valuesOf(scopes, 'always').some((value) => asBoolean(value)),
  }
}

const LISTS_PROGRAMS = /\brequires\W{1,80}(?:any[-_]?)?bins\W{0,2}:\s{0,80}\[[^\w\]]{0,80}\w/i

/** Valid YAML can still hide a gate from its author: in curly quotes, unindented, or nested too deep. */
export function warnOfUnreadGates(yaml: string, { bins, anyBins }: Requirements, warnings: string[]): void {
  if (bins.length + anyBins.length > 0 || !LISTS_PROGRAMS.test(yaml.replace(/^[ \t]*#.*/gm, ''))) return
  warnings.push('The programs under "requires" are not checked. Correct its quotes, indentation or place.')
}
