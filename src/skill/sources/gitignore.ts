import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync, statSync } from 'node:fs'
import { join, posix } from 'node:path'
import ignore, { type Ignore } from 'ignore'
import { findProgram } from '../../base/find-program.js'
import type { Environment } from '../../base/machine.js'
import { memoize } from '../../base/memoize.js'
import { foldersAbove } from '../paths.js'
import { withoutRepository } from './git-client.js'

const MAX_RULES_BYTES = 1024 * 1024

/** Matches paths against patterns as git does on this system. */
export function matcherOf(patterns: string[]): Ignore {
  return ignore({ ignorecase: process.platform !== 'linux', allowRelativePaths: true }).add(patterns)
}

function linesOf(file: string): string[] {
  try {
    const stats = statSync(file, { throwIfNoEntry: false })
    if (!stats?.isFile() || stats.size > MAX_RULES_BYTES) return []
    const bytes = readFileSync(file)
    // PowerShell's `>` writes UTF-16. git cannot read that, but what it names was still meant to stay private.
    const text = new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes)
    return text.split(/\r?\n/).filter((line) => line.trim() && !line.startsWith('#'))
  } catch {
    // git also goes on without rules that it cannot read.
    return []
  }
}

/** A line of the .gitignore in `dir`, as it would be written at the top. */
function rebase(line: string, dir: string): string {
  if (dir === '.') return line
  const [, negation = '', pattern = ''] = /^(!?)(.*)$/s.exec(line) ?? []
  const isAnchored = /\/./.test(pattern.trimEnd())
  return `${negation}/${dir.replace(/[*?[\\]/g, '\\$&')}/${isAnchored ? pattern.replace(/^\//, '') : `**/${pattern}`}`
}

/** The root of the checkout that holds a folder. */
export function checkoutOf(dir: string): string | undefined {
  if (existsSync(join(dir, '.git'))) return dir
  const parent = posix.dirname(dir)
  return parent === dir || parent === '.' ? undefined : checkoutOf(parent)
}

/**
 * Tells whether the .gitignore files at and below `top` name a path. Paths start there, and a folder's ends with a slash.
 * The rules that would leave out the file `spared` do not count.
 */
export function ignoreTestIn(top: string, spared?: string): (path: string) => boolean {
  const applies = (pattern: string): boolean => spared === undefined || !matcherOf([pattern]).ignores(spared)
  const matcherIn = memoize((dir): Ignore => {
    const files = dir === '.' ? ['.git/info/exclude', '.gitignore'] : [`${dir}/.gitignore`]
    const own = files.flatMap((file) => linesOf(join(top, file))).map((line) => rebase(line, dir))
    const above = dir === '.' ? matcherOf([]) : matcherIn(posix.dirname(dir))
    return own.length === 0 ? above : matcherOf([]).add(above).add(own.filter(applies))
  })
  return (path) => matcherIn(posix.dirname(path)).ignores(path)
}

/** The files that git tracks in a checkout, and their folders with a slash at the end. None if git cannot tell. */
export function trackedIn(top: string, env: Environment): Set<string> {
  const git = existsSync(join(top, '.git')) && findProgram('git', env)
  if (!git) return new Set()
  // The file monitor is the one program that a checkout's own settings could have this command start.
  const { stdout } = spawnSync(git, ['-c', 'core.fsmonitor=', 'ls-files', '-z'], {
    cwd: top,
    env: withoutRepository(env),
    encoding: 'utf8',
    maxBuffer: 256 * 1024 * 1024,
    timeout: 60_000,
  })
  const paths = (stdout ?? '').split('\0')
  return new Set(paths.flatMap((path) => [path, ...foldersAbove(path).map((folder) => `${folder}/`)]))
}
