import * as jsonc from 'jsonc-parser'

const LENIENT = { allowTrailingComma: true, allowEmptyContent: true }

export function parseJson(text: string): unknown {
  const errors: jsonc.ParseError[] = []
  const value: unknown = jsonc.parse(text, errors, LENIENT)
  const [first] = errors
  if (first) {
    const line = text.slice(0, first.offset).split('\n').length
    throw new Error(`${jsonc.printParseErrorCode(first.error)} on line ${line}`)
  }
  return value === undefined ? {} : value
}

/** Adds a key, or with `inList` an item, in the file's own indentation and line ends. */
export function addToJson(text: string, path: string[], value: unknown, inList: boolean): string {
  const eol = text.includes('\r\n') ? '\r\n' : '\n'
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  '
  const formattingOptions = { insertSpaces: !indent.startsWith('\t'), tabSize: indent.length, eol }
  // What is added last would come between the entry before it and that entry's comment.
  const goesFirst = jsonc.stripComments(text) !== text
  const base = jsonc.parseTree(text, [], LENIENT) ? text : `${text && !text.endsWith('\n') ? text + eol : text}{}${eol}`
  const edits = jsonc.modify(base, inList ? [...path, goesFirst ? 0 : -1] : path, value, {
    formattingOptions,
    isArrayInsertion: inList,
    getInsertionIndex: (keys) => (goesFirst ? 0 : keys.length),
  })
  return jsonc.applyEdits(base, edits)
}

/** Where the next token starts, if it is a comma. */
function commaAfter(text: string, offset: number): number | undefined {
  const scanner = jsonc.createScanner(text, true)
  scanner.setPosition(offset)
  scanner.scan()
  return text[scanner.getTokenOffset()] === ',' ? scanner.getTokenOffset() : undefined
}

/** Removes a key or an item, and one comma. The library's own removal also takes the comments around it. */
export function removeFromJson(text: string, path: jsonc.JSONPath): string {
  const root = jsonc.parseTree(text, [], LENIENT)
  const value = root && jsonc.findNodeAtLocation(root, path)
  if (!value) return text
  const node = value.parent?.type === 'property' ? value.parent : value
  const siblings = node.parent?.children ?? []
  const previous = siblings[siblings.indexOf(node) - 1]
  const end = node.offset + node.length
  const comma = commaAfter(text, end) ?? (previous && commaAfter(text, previous.offset + previous.length))
  const isAloneOnItsLines = /^,?[ \t]*\r?\n/.test(text.slice(end))
  const lineBreak = isAloneOnItsLines ? (/\r?\n[ \t]*$/.exec(text.slice(0, node.offset))?.[0] ?? '') : ''
  return jsonc.applyEdits(text, [
    { offset: node.offset - lineBreak.length, length: node.length + lineBreak.length, content: '' },
    ...(comma === undefined ? [] : [{ offset: comma, length: 1, content: '' }]),
  ])
}
