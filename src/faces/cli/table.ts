import { createRequire } from 'node:module'
import { oneLine, printable } from '../../base/text.js'
import { note, print, type Span, spanText, tone } from './output.js'

const require = createRequire(import.meta.url)

/** The library's tables take longer to load than a list takes to print, so plain ASCII does without them. */
function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length
  return (require('string-width') as typeof import('string-width')).default(text)
}

function cutTo(text: string, width: number): string {
  if (width === Number.POSITIVE_INFINITY || widthOf(text) <= width) return text
  const kept = [...text].slice(0, width)
  while (widthOf(kept.join('')) >= width) kept.pop()
  return `${kept.join('')}…`
}

/** Aligned columns, one line a row, or with no rows the note `ifEmpty`. In a terminal, the last column is cut to fit. */
export function printTable(rows: Span[][], header?: string[], ifEmpty?: string): void {
  if (rows.length === 0 && ifEmpty) note(ifEmpty)
  const all = header && rows.length > 0 ? [header.map((title) => tone('dim', title)), ...rows] : rows
  const cell = (span: Span): string => printable(oneLine(spanText(span)))
  const widths: number[] = []
  for (const row of all) {
    for (const [column, span] of row.slice(0, -1).entries())
      widths[column] = Math.max(widths[column] ?? 0, widthOf(cell(span)))
  }
  const used = widths.reduce((sum, width) => sum + width + 2, 0)
  const room = process.stdout.columns ? Math.max(20, process.stdout.columns - used) : Number.POSITIVE_INFINITY
  for (const row of all) {
    const fitted = row.map((span, column): Span => {
      const text = cell(span)
      const shown =
        column === row.length - 1 ? cutTo(text, room) : text + ' '.repeat((widths[column] ?? 0) - widthOf(text) + 2)
      return typeof span === 'string' ? shown : tone(span.tone, shown)
    })
    print(...fitted)
  }
}
