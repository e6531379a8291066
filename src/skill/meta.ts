import { isRecord } from '../base/text.js'
import { asBoolean, asText, capped, type Fields, firstText, unique, valuesOf } from './fields.js'
import { readInstallers } from './installers.js'
import { isSafePath } from './paths.js'
import { readRequirements } from './requirements.js'
import type { EntryPoint, SkillMeta } from './types.js'

const MAX_DESCRIPTION = 1024
const SECONDS_IN: Record<string, number> = { ms: 0.001, s: 1, m: 60, h: 3600 }

/** Splits at commas and spaces, but not inside a pattern such as `Bash(git add:*)`. */
function splitTools(text: string): string[] {
  const tools = ['']
  let depth = 0
  for (const char of text.replace(/(?<=\w) \(/g, '(')) {
    if (char === '(') depth++
    if (char === ')' && depth > 0) depth--
    if (depth === 0 && /[\s,"']/.test(char)) tools.push('')
    else tools[tools.length - 1] += char
  }
  return tools.filter(Boolean)
}

function readAllowedTools(scopes: Fields[]): string[] {
  // YAML reads `[Bash(a, b)]` as two items and `- Bash(a: b)` as a mapping, so the text is put together again.
  const spell = (item: unknown): string[] =>
    isRecord(item)
      ? Object.entries(item).map(([key, value]) => (asText(value) ? `${key}: ${value}` : key))
      : [asText(item) ?? '']
  return unique(splitTools(valuesOf(scopes, 'allowed-tools').flat().flatMap(spell).join(', ')))
}

function readEntryPoints(scopes: Fields[], warnings: string[]): EntryPoint[] {
  const schemaIn = (where: Fields[]): Fields | undefined => valuesOf(where, 'input_schema').find(isRecord)
  const declared = valuesOf(scopes, 'entry_points')
    .flat()
    .flatMap((value): [string, unknown][] => {
      if (!isRecord(value)) return [[String(value), undefined]]
      return typeof value.name === 'string' && 'script' in value ? [[value.name, value]] : Object.entries(value)
    })
  const entryPoints = new Map<string, EntryPoint>()
  for (const [name, value] of capped(declared, 'entry points', warnings)) {
    const detail = isRecord(value) ? value : { script: value }
    const script = asText(detail.script)
      ?.replaceAll('\\', '/')
      .replace(/^(\.\/|\{baseDir\}\/)+/, '')
    if (!script || !isSafePath(script))
      warnings.push(`Left out the entry point "${name}": it names no script inside the skill.`)
    else if (!entryPoints.has(name)) {
      const inputSchema = schemaIn([detail, ...scopes])
      entryPoints.set(name, { name, script, description: asText(detail.description), inputSchema })
    }
  }
  return [...entryPoints.values()]
}

function readTimeout(scopes: Fields[], warnings: string[]): number | undefined {
  const [typed] = valuesOf(scopes, 'execution_timeout')
  if (typed === undefined) return undefined
  const [, amount, unit = 's'] =
    /^([\d.]+) *(?:(ms|s|m|h)(?:ec|econd|in|inute|our)?s?)?$/.exec(asText(typed) ?? '') ?? []
  const seconds = Number(amount) * (SECONDS_IN[unit] ?? 1)
  if (seconds > 0 && Number.isFinite(seconds)) return seconds
  warnings.push('"execution_timeout" is not a number of seconds above 0; the default applies.')
  return undefined
}

function readType(scopes: Fields[], warnings: string[]): SkillMeta['type'] {
  const type = firstText(scopes, 'skill_type')?.toLowerCase().replace('-', '_') ?? 'agent_skill'
  if (type === 'agent_skill' || type === 'langchain_tool') return type
  warnings.push(`The skill_type "${type}" is unknown; read as agent_skill.`)
  return 'agent_skill'
}

function readModelInvocable(scopes: Fields[], warnings: string[]): boolean {
  const flags = valuesOf(scopes, 'disable-model-invocation').map(asBoolean)
  if (flags.includes(undefined)) warnings.push('"disable-model-invocation" is neither true nor false; read as true.')
  return flags.every((flag) => flag === false)
}

/** What discovery and gating need, from the scopes of a frontmatter whose name and description are settled. */
export function readMeta(
  identity: Pick<SkillMeta, 'name' | 'displayName' | 'description'>,
  scopes: Fields[],
  warnings: string[],
): SkillMeta {
  if ([...identity.description].length > MAX_DESCRIPTION) {
    warnings.push('The description is over 1,024 characters, which some loaders refuse.')
  }
  const meta: SkillMeta = {
    ...identity,
    version: firstText(scopes, 'version'),
    license: firstText(scopes, 'license'),
    emoji: firstText(scopes, 'emoji'),
    homepage: firstText(scopes, 'homepage'),
    primaryEnv: firstText(scopes, 'primaryEnv'),
    modelInvocable: readModelInvocable(scopes, warnings),
    type: readType(scopes, warnings),
    entryPoints: readEntryPoints(scopes, warnings),
    timeoutSeconds: readTimeout(scopes, warnings),
    allowedTools: readAllowedTools(scopes),
    requires: readRequirements(scopes, warnings),
    install: readInstallers(scopes, warnings),
  }
  // Drops the keys that are undefined, so that it equals what comes back from storage.
  return JSON.parse(JSON.stringify(meta))
}
