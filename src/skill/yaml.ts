import { type Document, isPair, isScalar, Lexer, type Pair, type ParsedNode, Parser, parseDocument, visit } from 'yaml'
import { messageOf } from '../base/errors.js'
import { isRecord } from '../base/text.js'
import { refusal } from './refusal.js'

export type ParsedPair = Pair<ParsedNode, ParsedNode | null>

export interface YamlProblem {
  offset: number
  message: string
}

const MAX_ALIASES = 100
const MAX_NESTING = 64

/**
 * The offset at which values nest deeper than `depth`, found without recursion. yaml itself carries on with the stack
 * nearly full, where V8 aborts the whole process if it has a pattern to compile.
 */
export function tooDeepAt(text: string, depth: number): number | undefined {
  if (text.length <= depth) return undefined
  const parser = new Parser()
  for (const lexeme of new Lexer().lex(text)) {
    Array.from(parser.next(lexeme))
    if (parser.stack.length > depth) return parser.offset
  }
  return undefined
}

/** Keys may repeat here: `settleDuplicates` deals with them. */
export function parseYaml(text: string): Document.Parsed {
  // What comes before is parsed, and is deep enough for `problemIn` to report.
  return parseDocument(text.slice(0, tooDeepAt(text, 4 * MAX_NESTING)), {
    merge: true,
    uniqueKeys: false,
    resolveKnownTags: false,
    prettyErrors: false,
    logLevel: 'error',
  })
}

/** The first thing that a strict loader would reject. `anchors` are those set outside the document. */
export function problemIn(document: Document.Parsed, anchors: string[] = []): YamlProblem | undefined {
  const error = document.errors[0] ?? document.warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED')
  if (error) return { offset: error.pos[0], message: error.message }
  const known = new Set(anchors)
  let problem: YamlProblem | undefined
  visit(document, {
    Alias(_, { source, range }) {
      if (!known.has(source)) problem ??= { offset: range?.[0] ?? 0, message: `The alias *${source} has no anchor` }
    },
    Value(_, { anchor, range }, path) {
      if (anchor) known.add(anchor)
      if (path.length <= 2 * MAX_NESTING) return undefined
      problem ??= { offset: range?.[0] ?? 0, message: `Values are nested over ${MAX_NESTING} deep` }
      return visit.BREAK
    },
  })
  return problem
}

/** A valid document as plain JSON. A number that would print differently (1.10, 007) stays the text that was typed. */
export function toPlain(document: Document.Parsed, line: number): unknown {
  visit(document, {
    Scalar(_, node, path) {
      if (typeof node.value !== 'number') return
      const keys = path.filter(isPair).map(({ key }) => (isScalar(key) ? String(key.value) : ''))
      if (Number.isFinite(node.value) && keys.some((key) => /^input[-_]?schema$/i.test(key))) return
      if (String(node.value) !== node.source || keys.at(-1) === 'version') node.value = node.source
    },
  })
  try {
    return JSON.parse(JSON.stringify(document.toJS({ maxAliasCount: MAX_ALIASES })))
  } catch (error) {
    const cause = messageOf(error).split('\n')[0]
    throw refusal(line, `the frontmatter's aliases cannot be expanded (${cause}). Write the values out.`)
  }
}

/** The mapping that a text spells, as JSON or YAML, however it is indented. */
export function parseMapping(text: string): Record<string, unknown> | undefined {
  const document = parseYaml(text)
  const value = problemIn(document) ? undefined : toPlain(document, 1)
  return isRecord(value) ? value : undefined
}
