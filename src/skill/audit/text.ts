import { countBelow } from '../../base/sorted.js'

/** A file's text with line feeds only. Bad bytes never hide the text around them. */
export function textOf(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, '\n')
}

function encodingOf([first, second, third, fourth]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) return 'utf-16le'
  if (first === 0xfe && second === 0xff) return 'utf-16be'
  if (first && !second && third && fourth === 0) return 'utf-16le'
  return !first && second && !third && fourth ? 'utf-16be' : 'utf-8'
}

export function looksBinary(bytes: Uint8Array): boolean {
  const sample = textOf(bytes.subarray(0, 8192))
  return (sample.match(/[^\P{Cc}\s]/gu)?.length ?? 0) > sample.length / 32
}

/** Turns offsets into line numbers, counted from 1. */
export function lineFinder(text: string): (offset: number) => number {
  const starts = [0]
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) starts.push(at + 1)
  return (offset) => countBelow(starts, offset + 1)
}

/** The line at an offset, cut to `reach` characters on each side so that a long line costs no more than a short one. */
export function lineAround(text: string, offset: number, reach = 300): string {
  const before = text.slice(Math.max(0, offset - reach), offset)
  return before.slice(before.lastIndexOf('\n') + 1) + text.slice(offset, offset + reach).split('\n', 1)[0]
}

/** One pattern that matches any of several. */
export function anyOf(patterns: RegExp[], flags = ''): RegExp {
  return new RegExp(patterns.map(({ source }) => source).join('|'), flags)
}

/** Spaces in place of the text, so that offsets and lines stay as they were. */
export function blank(text: string): string {
  return text.replace(/[^\n]+/g, (line) => ' '.repeat(line.length))
}
