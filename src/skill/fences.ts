import { enforceLimit, type Limits } from '../base/limits.js'
import { setsGate } from './gate-keys.js'
import { lineAt, refusal } from './refusal.js'

/** A SKILL.md in four parts that join to the whole file. */
export interface Sections {
  open: string
  /** Ends with a line end, unless it is empty. */
  yaml: string
  close: string
  body: string
  /** The line of the author's file on which `yaml` starts. */
  yamlLine: number
}

const FENCE_LINE = /^---[ \t]*\r?$/m
const ADD_FRONTMATTER = 'Start the file with "---", "name: …", "description: …" and "---", each on its own line.'

/** Takes off what may stand above the fence. Comments are handed back, to go below the frontmatter. */
function uncover(text: string, warnings: string[]): { rest: string; comments: string; skipped: number } {
  let rest = text.trimStart()
  let comments = ''
  while (rest.startsWith('<!--') && rest.includes('-->')) {
    const end = rest.indexOf('-->') + 3
    comments += `${rest.slice(0, end)}\n`
    rest = rest.slice(end).trimStart()
  }
  const [opening = '', ticks] = /^(`{3,})(?:skill|markdown|md|yaml)?[ \t]*\r?\n(?=---)/.exec(rest) ?? []
  const wrapped = ticks !== undefined && rest.trimEnd().endsWith(`\n${ticks}`)
  const skipped = text.length - rest.length + (wrapped ? opening.length : 0)
  if (wrapped) {
    rest = rest.trimEnd().slice(opening.length, -ticks.length)
    warnings.push('Removed the code fence around the whole file.')
  }
  if (comments) warnings.push('Moved the comment above the frontmatter below it.')
  else if (skipped > 0 && !wrapped) warnings.push('Removed the blank space above the frontmatter.')
  return { rest, comments, skipped }
}

function refuseMissing(text: string): Error {
  const fence = FENCE_LINE.exec(text)
  if (fence && /^\s*(name|description):/.test(text.slice(fence.index + 3))) {
    return refusal(lineAt(text, fence.index), 'the frontmatter is not at the top. Move the text above it below it.')
  }
  return refusal(1, `there is no frontmatter, so no description. ${ADD_FRONTMATTER}`)
}

/** Lone carriage returns become line feeds up to the closing fence, and beyond it if the file has no other line end. */
function withLineFeeds(text: string): string {
  const close = text.includes('\n') ? /[\r\n]---[ \t]*(?:\r\n?|\n|$)/.exec(text) : null
  const end = close ? close.index + close[0].length : text.length
  return text.slice(0, end).replace(/\r(?!\n)/g, '\n') + text.slice(end)
}

/** Splits a SKILL.md at its fences, and mends them. Each change adds a warning. */
export function splitSections(whole: string, limits: Limits, warnings: string[]): Sections {
  const { rest, comments, skipped } = uncover(whole, warnings)
  const fed = withLineFeeds(rest)
  if (fed !== rest) warnings.push('Changed CR line ends to LF.')
  const lacksOpening = /^(name|description): /.test(fed) && FENCE_LINE.test(fed)
  if (lacksOpening) warnings.push('Added the opening "---" of the frontmatter.')
  const text = lacksOpening ? `---${/\r?\n/.exec(fed)?.[0]}${fed}` : fed
  const fenceLine = lineAt(whole, skipped) - Number(lacksOpening)
  const [open, tag] = /^---(?!-)(.*)\r?\n/.exec(text) ?? []
  if (open === undefined) throw refuseMissing(whole)
  if (tag?.trim()) {
    const shown = open.trim().slice(0, 40)
    throw refusal(fenceLine, `the fence "${shown}" is tagged, and only plain YAML frontmatter is read. Use "---".`)
  }

  const closeAt = text.indexOf('\n---') + 1
  if (closeAt === 0) throw refusal(fenceLine, 'the frontmatter is never closed. End it with "---" on its own line.')
  const yaml = text.slice(open.length, closeAt)
  enforceLimit(limits, 'frontmatterBytes', Buffer.byteLength(yaml))
  const [close = ''] = /^-+[ \t]*(\r?\n)?/.exec(text.slice(closeAt)) ?? []
  const body = text.slice(closeAt + close.length)
  const sections = { open, yaml, close, body: comments + body, yamlLine: fenceLine + 1 }
  if (!close.startsWith('----') && (close.endsWith('\n') || !sections.body)) return sections

  if (setsGate(body.split(FENCE_LINE, 1)[0] ?? '')) {
    const line = fenceLine + lineAt(text, closeAt) - 1
    throw refusal(line, 'it is unclear whether the frontmatter ends here. End it with "---" on its own line.')
  }
  warnings.push('Put the closing "---" of the frontmatter on its own line.')
  return { ...sections, close: open }
}
