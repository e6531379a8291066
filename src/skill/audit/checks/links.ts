import { posix } from 'node:path'
import { unescape as percentDecode } from 'node:querystring'
import { foldersAbove } from '../../paths.js'
import { SKILL_FILE, type Skill } from '../../types.js'
import { blocksOf, isMarkdownPath } from '../markdown.js'
import type { Problem } from '../report.js'
import { anyOf, blank, lineFinder, textOf } from '../text.js'

const LINK = anyOf(
  [
    /\]\( {0,3}(?:<([^<>\n]{1,300}\.\w{1,8})>|((?:[^\s()]|\([^\s()]{0,40}\)){1,300})(?: ["'][^\n]{0,200}?["'])? {0,3}\))/,
    /^ {0,3}\[[^\]^\n]{1,100}\]: {1,8}(\S{1,300})(?: "[^\n]{0,200}")?$/,
    /<(?:img|a) (?:[^<>\n]{0,200} )?(?:src|href)="([^"\n]{1,300})"/,
  ],
  'gm',
)
const NOT_RENDERED = /``[^\n]{1,300}?``|`[^`\n]{1,300}`|<!--[^<>]{0,2000}-->/g
/** A path in a sentence or a command, by the folders that the specification names or by `{baseDir}`. */
const MENTION =
  /(?:\{baseDir\}\/([\w./-]{1,200}\.\w{1,8})|(?<![\w./[(-])(?:\.\/)?((?:scripts|references|assets)\/[\w./-]{1,200}\.\w{1,8}))(?![\w/*<{-])/g
/** Addresses elsewhere, templates, and words such as `url` that stand for an address. */
const NO_FILE = /^(?:[a-z][\w+.-]{0,20}:|[/~]|www\.|path\/to\/)|[{<$*…]|\.\.\.|^[^./]*$/i

function* linksIn(markdown: string): Generator<[target: string, offset: number]> {
  for (const { label, text, offset } of blocksOf(markdown)) {
    for (const match of label === undefined ? text.replace(NOT_RENDERED, blank).matchAll(LINK) : []) {
      const target = (match.slice(1).find(Boolean) ?? '').replace(/^\{baseDir\}\//, '').replace(/[#?].*/, '')
      if (!NO_FILE.test(target)) yield [target, offset + match.index]
    }
  }
}

/** Links, entry points and mentions that name a file which the skill lacks. */
export function checkLinks(skill: Skill): Problem[] {
  const files = skill.files.map(({ path }) => path.normalize())
  const paths = new Set([...files, ...files.flatMap(foldersAbove)])
  const has = (path: string): boolean => paths.has(posix.normalize(path).replace(/\/$/, '').normalize())
  const problems: Problem[] = []
  for (const { name, script } of skill.meta.entryPoints) {
    const message = `The entry point "${name}" runs ${script}, which is missing.`
    if (!has(script)) problems.push({ level: 'error', message, file: SKILL_FILE })
  }

  for (const { path: file, bytes } of skill.files.filter(({ path }) => isMarkdownPath(path))) {
    const text = textOf(bytes)
    const lineAt = lineFinder(text)
    const reported = new Set<string>()
    const report = (level: Problem['level'], path: string, offset: number, message: string): void => {
      if (!reported.has(path)) problems.push({ level, message, file, line: lineAt(offset) })
      reported.add(path)
    }
    for (const [target, offset] of linksIn(text)) {
      const path = posix.join(posix.dirname(file), percentDecode(target))
      // Agents resolve paths from the skill's root, so authors write them both ways.
      if (has(path) || has(percentDecode(target)) || has(target)) continue
      if (path.startsWith('../')) report('warning', path, offset, `Links to ${target}, which lies outside the skill.`)
      else report('error', path, offset, `Links to ${target}, which the skill lacks.`)
    }
    for (const { 1: own, 2: likely = '', index } of file === SKILL_FILE ? text.matchAll(MENTION) : []) {
      const path = own ?? likely
      if (!has(path)) report('warning', path, index, `Mentions ${path}, which the skill lacks.`)
    }
  }
  return problems
}
