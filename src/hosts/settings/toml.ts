import { isDeepStrictEqual } from 'node:util'
import { parse, patch } from '@decimalturn/toml-patch'
import { isRecord } from '../../base/text.js'
import { inlineToml } from '../common.js'

type Table = Record<string, unknown>

function tableAt(root: Table, path: string[]): Table {
  return path.reduce((table, key) => {
    table[key] ??= {}
    return table[key] as Table
  }, root)
}

/** Adds a table as a section at the end, where a person would put it, or else in the form that its parent has. */
export function addToToml(text: string, path: string[], value: unknown): string {
  if (isRecord(value)) {
    const eol = text.includes('\r\n') ? '\r\n' : '\n'
    const lines = [`[${path.join('.')}]`, ...Object.entries(value).map(([key, item]) => `${key} = ${inlineToml(item)}`)]
    const gap = text === '' ? '' : eol.repeat(text.endsWith('\n') ? 1 : 2)
    const appended = text + gap + lines.join(eol) + eol
    try {
      parse(appended)
      return appended
    } catch {
      // The parent is an inline table, which no section may extend.
    }
  }
  const root = parse(text) as Table
  tableAt(root, path.slice(0, -1))[path.at(-1) ?? ''] = value
  return patch(text, root)
}

/** The text without the sections at and below a path, but with the comments that stand in them. */
function withoutSections(text: string, keys: string[]): string {
  const kept: string[] = []
  let isInside = false
  for (const line of text.split(/(?<=\n)/)) {
    const header = /^\s*\[+([^\]]*)\]/.exec(line)?.[1]?.replace(/[\s"']/g, '')
    if (header !== undefined) isInside = `${header}.`.startsWith(`${keys.join('.')}.`)
    if (isInside && header !== undefined && kept.at(-1)?.trim() === '') kept.pop()
    if (!isInside || /^\s*(#|$)/.test(line)) kept.push(line)
  }
  return kept.join('')
}

function holdsExactly(text: string, root: Table): boolean {
  try {
    return isDeepStrictEqual(parse(text), root)
  } catch {
    return false
  }
}

export function removeFromToml(text: string, path: (string | number)[]): string {
  const root = parse(text) as Table
  const keys = path.map(String)
  delete tableAt(root, keys.slice(0, -1))[keys.at(-1) ?? '']
  // The library's removal of a section also takes the comments that follow it, so it is for the other forms.
  const cut = withoutSections(text, keys)
  return holdsExactly(cut, root) ? cut : patch(text, root)
}
