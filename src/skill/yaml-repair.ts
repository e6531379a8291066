import { isMap, isScalar, isSeq, visit } from 'yaml'
import { isGateKey, setsGate } from './gate-keys.js'
import { quoteYaml } from './quote.js'
import { lineAt, refusal } from './refusal.js'
import { parseYaml, problemIn } from './yaml.js'

/** A line keeps its own line end, so that what needs no repair keeps its bytes. */
interface Line {
  text: string
  end: string
  number: number
}

/** A key or list item, and the lines of its value. */
type Entry = [Line, ...Line[]]

interface Context {
  anchors: string[]
  warnings: string[]
  /** The keys above the entry. */
  keys: string[]
}

const KEY = /^( *)("[^"]*"|'[^']*'|[\p{L}\p{N}_$<][\p{L}\p{N}_.$</-]*) *:(?:[ \t]+|$)/u
const ITEM = /^( *)-(?: +|$)/
const TIGHT_KEY = /^( *)([\w-]+)(?::(?=\S)|： *)/
const COMMON_KEY = /^(name|description|version|author|license|homepage|metadata|tags|compatibility)$/
const FLOW_TOKEN = /"(?:[^"\\\n]|\\.)*"?|(?<![\p{L}\p{N}])'[^'\n]*'|(?<!\S)(?:#|\/\/).*|[[\]{}]/gu
const PLAIN_WORDS = /^[^[\]{}"':#]+$/
const PLAIN_LIST = /^\[[^[\]{}"':#]+\]\s*$/
// These bound the work: each level is parsed again, and each bracket is followed to its end.
const MAX_DEPTH = 16
const MAX_LINES = 2000

const indentOf = ({ text }: Line): number => text.search(/[^ ]|$/)
const isBlank = ({ text }: Line): boolean => /^\s*(#|$)/.test(text)
const textOf = (lines: Line[]): string => lines.map(({ text }) => text).join('\n')
const indent = (line: Line, by: number): Line => ({ ...line, text: line.text && ' '.repeat(by) + line.text })

function isValid(lines: Line[], { anchors }: Context): boolean {
  const document = parseYaml(textOf(lines))
  return (isMap(document.contents) || isSeq(document.contents)) && !problemIn(document, anchors)
}

/** How many lines a value in brackets takes, when it starts on the first of them. 0 if it never closes. */
function flowLength(lines: Line[], from: number): number {
  let depth = 0
  for (const [index, { text }] of lines.entries()) {
    const value = index === 0 ? text.slice(from) : text
    if (depth === 0 && !/^\s*([[{]|$)/.test(value)) return 0
    for (const [token] of value.matchAll(FLOW_TOKEN)) {
      if (token === '{' || token === '[') depth++
      if ((token === '}' || token === ']') && --depth === 0) return index + 1
    }
  }
  return 0
}

/** `name:value` and `name：value` get the colon and space that YAML needs. */
function withSpacedKey(line: Line, context: Context): Line {
  const [head = '', spaces, key = ''] = TIGHT_KEY.exec(line.text) ?? []
  if (!COMMON_KEY.test(key) && !isGateKey(key)) return line
  context.warnings.push(`Put ": " after "${key}" (line ${line.number}).`)
  return { ...line, text: `${spaces}${key}: ${line.text.slice(head.length)}` }
}

function splitEntries(lines: Line[], context: Context): Entry[] {
  const first = lines.find((line) => !isBlank(line))
  const margin = first ? indentOf(first) : 0
  const isList = ITEM.test(first?.text ?? '')
  const entries: Entry[] = []
  let flowEnd = 0
  for (const [index, typed] of lines.entries()) {
    const mayStart = index >= flowEnd && indentOf(typed) <= margin
    const line = mayStart ? withSpacedKey(typed, context) : typed
    const head = mayStart && (KEY.exec(line.text) ?? (isList ? ITEM.exec(line.text) : null))
    const current = entries.at(-1)
    if (head || !current) entries.push([line])
    else current.push(line)
    const [key] = head || KEY.exec(line.text) || []
    const opensFlow = key !== undefined && (head ? /^([[{]|$)/ : /^\{/).test(line.text.slice(key.length))
    if (opensFlow && index >= flowEnd) flowEnd = index + flowLength([line, ...lines.slice(index + 1)], key.length)
  }
  return entries
}

/** The text that an author meant by a value that YAML rejects. Quotes around all of it are not part of it. */
export function meantText(lines: string[]): string {
  const text = lines
    .map((line) => line.trim())
    .join('\n')
    .trim()
    .replace(/\n+/g, (breaks) => breaks.slice(1) || ' ')
  const [, mark, inner = ''] = /^(["'])(.*)\1$/s.exec(text) ?? []
  if (!mark) return text
  const firstQuoteCloses = new RegExp(`^[^${mark}]*[^\\s\\\\${mark}]${mark}[\\s,.;:、，]`).test(inner)
  return firstQuoteCloses ? text : inner.replaceAll(mark === '"' ? '\\"' : "''", mark)
}

/** A missing comma makes YAML read `"a" "b"` or `x y: z` in ways that JSON's author never meant. */
function hasCleanKeys(lines: Line[]): boolean {
  let clean = true
  visit(parseYaml(textOf(lines)), {
    Pair(_, { key }) {
      clean &&= isScalar(key) && !(key.type === 'PLAIN' && /["'\s]/.test(String(key.value)))
    },
  })
  return clean
}

function reindented([first, ...rest]: Entry, isFlow: boolean): Line[] {
  const withoutComment = (text: string): string => text.replace(FLOW_TOKEN, (token) => token.replace(/^\/\//, '#'))
  const margin = indentOf(first)
  const lines = [first, ...rest.map((line) => (isFlow || indentOf(line) <= margin ? indent(line, margin + 2) : line))]
  return isFlow ? lines.map((line) => ({ ...line, text: withoutComment(line.text) })) : lines
}

/**
 * JSON in which the braces at the end were miscounted. A missing one may belong further up, or the text may be cut
 * off, so that is mended only where no gate depends on it.
 */
function withBalancedEnd(lines: Line[], context: Context): Line[] | undefined {
  const last = lines.findLast((line) => !isBlank(line))
  const text = last?.text.trimEnd() ?? ''
  if (!text.endsWith('}')) return undefined
  const endings = [text.slice(0, -1), ...(setsGate(textOf(lines)) ? [] : [`${text}}`])]
  return endings
    .map((ending) => lines.map((line) => (line === last ? { ...line, text: ending } : line)))
    .find((mended) => isValid(mended, context) && hasCleanKeys(mended))
}

function withValue(entry: Entry, head: string, spell: (text: string) => string): Line[] {
  const [first, ...rest] = entry
  const length = rest.findLastIndex((line) => !isBlank(line)) + 1
  const lines = rest.slice(0, length)
  const heading = lines.find(({ text }) => /^#+ /.test(text))
  if (heading)
    throw refusal(heading.number, 'the frontmatter seems to run into the body. End it with "---" above this line.')
  const value = meantText([first.text.slice(head.length), ...lines.map(({ text }) => text)])
  return [{ ...first, text: `${head.trimEnd()} ${spell(value)}` }, ...rest.slice(length)]
}

function quoteItems(list: string): string {
  const items = list
    .slice(1, -1)
    .split(',')
    .map((item) => item.trim())
  return `[${items.filter(Boolean).map(quoteYaml).join(', ')}]`
}

/** A list item that is a mapping is repaired as one, with spaces in place of its dash. */
function repairItem([first, ...rest]: Entry, dash: string, context: Context): Line[] {
  const undashed = { ...first, text: ' '.repeat(dash.length) + first.text.slice(dash.length) }
  const lines = repairBlock([undashed, ...rest], { ...context, keys: [...context.keys, '-'] })
  return lines.map((line, index) => (index === 0 ? { ...line, text: dash + line.text.slice(dash.length) } : line))
}

function repairEntry(entry: Entry, context: Context): Line[] {
  if (entry.every(isBlank) || isValid(entry, context)) return entry
  const [first, ...rest] = entry
  const [head, , typedKey] = KEY.exec(first.text) ?? ITEM.exec(first.text) ?? []
  const key = typedKey?.replace(/["']/g, '') ?? context.keys.at(-1) ?? ''
  const refuse = (): Error => {
    const { offset = 0, message = 'Expected "key: value"' } = problemIn(parseYaml(textOf(entry))) ?? {}
    const line = entry[lineAt(textOf(entry), offset) - 1] ?? first
    const subject = head ? `"${key}"` : 'the frontmatter'
    return refusal(line.number, `${subject} is not valid YAML (${message}), and its meaning is unclear. Correct it.`)
  }
  const done = (lines: Line[], change: string): Line[] => {
    context.warnings.push(`${change} "${key}" (line ${first.number}), which was not valid YAML.`)
    return lines
  }
  if (!head || context.keys.length > MAX_DEPTH) throw refuse()

  const value = first.text.slice(head.length).replace(/^(&\S+\s*)?(#.*)?$/, '')
  const below = rest.find((line) => !isBlank(line))?.text ?? ''
  const isFlow = /^\s*[[{]/.test(value || below)
  const isProse = key === 'description'
  if (!typedKey && KEY.test(value)) return repairItem(entry, head, context)
  if (!value && !isProse && (KEY.test(below) || ITEM.test(below))) {
    return [first, ...repairBlock(rest, { ...context, keys: [...context.keys, key] })]
  }
  const hidesGate = setsGate(textOf(rest))
  const isBlockText = /^[|>][+-]?\s*$/.test(value)
  if (isFlow || (isBlockText && !hidesGate)) {
    const lines = reindented(entry, isFlow)
    if (isValid(lines, context) && hasCleanKeys(lines)) return done(lines, 'Indented the value of')
    const balanced = key === 'metadata' && withBalancedEnd(lines, context)
    if (balanced) return done(balanced, 'Balanced the closing braces of')
  }

  // `>=18` and `[@scope/a, *.ts]` are words that only start with one of YAML's signs.
  const isOneLine = rest.every(isBlank) && !isProse
  if (isOneLine && PLAIN_LIST.test(value)) return done(withValue(entry, head, quoteItems), 'Quoted the items of')

  // What is left can only be kept as text, which is no way to keep a gate.
  const isToolList = /^allowed.?tools$/i.test(key) && !isFlow
  const isNote = /^(description|label|help|prompt|note|reason|required_for)$/.test(key)
  const isText = isToolList || isNote || (isOneLine && PLAIN_WORDS.test(value))
  const inGate = [...context.keys, key].some(isGateKey) && !isText
  const isData = key === 'metadata' || key === 'install' || (isFlow && setsGate(value))
  if (hidesGate || inGate || isData || isBlockText) throw refuse()
  return done(withValue(entry, head, quoteYaml), 'Quoted the value of')
}

function repairBlock(lines: Line[], context: Context): Line[] {
  return splitEntries(lines, context).flatMap((entry) => repairEntry(entry, context))
}

/** Makes frontmatter valid YAML, entry by entry, or refuses it. Each change adds a warning. */
export function repairYaml(yaml: string, firstLine: number, warnings: string[]): string {
  const typed = [...yaml.matchAll(/([^\n]*?)(\r?\n)/g)].map(([, text = '', end = ''], index) => {
    return { text, end, number: firstLine + index }
  })
  if (typed.length > MAX_LINES) {
    throw refusal(
      firstLine,
      `the frontmatter is not valid YAML, and too long to repair (over ${MAX_LINES} lines). Correct it.`,
    )
  }
  const spaced = (text: string): string =>
    text.replace(/^[ \t\u00a0\u3000]+/, (run) => run.replace(/\t|\u3000/g, '  ').replace(/\u00a0/g, ' '))
  const anchors = [...yaml.matchAll(/[:-] +&([\w-]+)/g)].map(([, anchor = '']) => anchor)
  const context = { anchors, warnings, keys: [] }
  const lines = splitEntries(typed, context).flatMap((entry) => {
    const [first, ...rest] = entry
    if (rest.every(({ text }) => spaced(text) === text) || isValid(entry, context)) return repairEntry(entry, context)
    warnings.push(`Indented the lines below line ${first.number} with spaces, as YAML requires.`)
    return repairEntry([first, ...rest.map((line) => ({ ...line, text: spaced(line.text) }))], context)
  })
  const repaired = lines.map(({ text, end }) => text + end).join('')
  const problem = problemIn(parseYaml(repaired))
  if (!problem) return repaired
  const line = lines[lineAt(repaired, problem.offset) - 1]?.number ?? firstLine
  throw refusal(line, `the frontmatter is not valid YAML (${problem.message}). Correct it.`)
}
