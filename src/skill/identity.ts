import { type Document, isAlias, isMap, isScalar } from 'yaml'
import { SkillpodError } from '../base/errors.js'
import { setsGate } from './gate-keys.js'
import { normalizeName } from './name.js'
import { quoteYaml } from './quote.js'
import { lineAt, refusal } from './refusal.js'
import { type ParsedPair, parseYaml } from './yaml.js'
import { meantText } from './yaml-repair.js'

/** Valid frontmatter, as text and parsed. */
export interface Draft {
  yaml: string
  document: Document.Parsed
}

export interface Naming {
  /** Gives the name where the file has none. */
  folderName: string
  rename?: string
}

export function draftOf(yaml: string): Draft {
  return { yaml, document: parseYaml(yaml) }
}

function splice({ yaml }: Draft, from: number, to: number, text: string): Draft {
  return draftOf(yaml.slice(0, from) + text + yaml.slice(to))
}

function findPair({ document: { contents } }: Draft, matches: (key: string) => boolean): ParsedPair | undefined {
  return isMap(contents) ? contents.items.find(({ key }) => isScalar(key) && matches(String(key.value))) : undefined
}

/** A top-level field: whether YAML reads it as a string, and the text that was typed. */
function readField(draft: Draft, key: string): { pair?: ParsedPair; text: string; isString: boolean } {
  const pair = findPair(draft, (other) => other === key)
  const node = isAlias(pair?.value) ? pair.value.resolve(draft.document) : pair?.value
  if (isScalar(node) && typeof node.value === 'string') return { pair, text: node.value, isString: true }
  if (!node?.range || (isScalar(node) && node.value === null)) return { pair, text: '', isString: false }
  const text = meantText(draft.yaml.slice(node.range[0], node.range[1]).split('\n'))
  return { pair, text: /^(\[\s*\]|\{\s*\})$/.test(text) ? '' : text, isString: false }
}

function setField(draft: Draft, key: string, value: string): Draft {
  const { pair } = readField(draft, key)
  const { contents } = draft.document
  if (pair) {
    const from = pair.key.range[0]
    const old = draft.yaml.slice(from, (pair.value ?? pair.key).range[1]).trimEnd()
    const anchor = pair.value && !isAlias(pair.value) && pair.value.anchor ? `&${pair.value.anchor} ` : ''
    const gap = draft.yaml[from + old.length] === '#' ? ' ' : ''
    return splice(draft, from, from + old.length, `${key}: ${anchor}${value}${gap}`)
  }
  const start = contents?.range[0] ?? 0
  if (isMap(contents) && contents.flow) return splice(draft, start + 1, start + 1, `${key}: ${value}, `)
  const lineStart = draft.yaml.lastIndexOf('\n', start) + 1
  const margin = /^ */.exec(draft.yaml.slice(lineStart))?.[0]
  return splice(draft, lineStart, lineStart, `${margin}${key}: ${value}${/\r?\n/.exec(draft.yaml)?.[0]}`)
}

function withLowerCaseKey(draft: Draft, key: string, warnings: string[]): Draft {
  const pair = readField(draft, key).pair ? undefined : findPair(draft, (other) => other.toLowerCase() === key)
  if (!pair) return draft
  warnings.push(`Changed the key "${pair.key}" to "${key}".`)
  return splice(draft, pair.key.range[0], pair.key.range[1], key)
}

/** Makes the description a string, or refuses a skill that has none. */
export function settleDescription(typed: Draft, firstLine: number, warnings: string[]): Draft {
  const draft = withLowerCaseKey(typed, 'description', warnings)
  const { pair, text, isString } = readField(draft, 'description')
  const line = firstLine + lineAt(draft.yaml, pair?.key.range[0] ?? 0) - 1
  if (!pair?.value || !text.trim()) {
    throw refusal(line, 'the frontmatter has no description. Add "description: …", saying when to use the skill.')
  }
  const { value } = pair
  if (isScalar(value) && value.type === 'PLAIN' && /^[ \t]+#\S/.test(draft.yaml.slice(value.range[1]))) {
    warnings.push(`The description ends at " #" (line ${line}), where YAML starts a comment. Quote it to keep all.`)
  }
  if (isString) return draft
  if (setsGate(draft.yaml.slice(value.range[0], value.range[1]))) {
    throw refusal(line, 'the description holds other keys in place of text. Correct their indentation.')
  }
  warnings.push(`Quoted the description (line ${line}), which YAML did not read as text.`)
  return setField(draft, 'description', quoteYaml(text))
}

/** The name that the user gives a skill in place of its own. */
export function normalizeRename(rename: string): string {
  const name = normalizeName(rename)
  if (!name)
    throw new SkillpodError('usage', `${JSON.stringify(rename)} cannot be a skill's name. Use letters or digits.`)
  return name
}

/** Gives the frontmatter a fit name. `typed` is the text that the name was made from. */
export function settleName(
  given: Draft,
  { folderName, rename }: Naming,
  warnings: string[],
): { draft: Draft; name: string; typed: string } {
  const draft = withLowerCaseKey(given, 'name', warnings)
  const { text, isString } = readField(draft, 'name')
  const own = normalizeName(text)
  const name = rename === undefined ? own || normalizeName(folderName) : normalizeRename(rename)
  if (!name)
    throw refusal(1, 'the skill has no name, and its folder gives none. Add "name: …", or rename it as you add it.')
  const typed = (name === own ? text : (rename ?? folderName)).trim()
  if (isString && text === name) return { draft, name, typed }

  if (text === name) warnings.push(`Quoted the name ${name}, which YAML did not read as text.`)
  else if (name === own)
    warnings.push(`Changed the name ${JSON.stringify(text)} to "${name}", a form that loaders accept.`)
  else if (rename !== undefined) warnings.push(`Renamed ${own ? JSON.stringify(text) : 'the skill'} to "${name}".`)
  else warnings.push(`The frontmatter has no usable name; took "${name}" from the folder.`)
  return { draft: setField(draft, 'name', quoteYaml(name)), name, typed }
}
