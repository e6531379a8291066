// A skill's commands were written for its own folder, but an execution starts among the user's files.
import { existsSync } from 'node:fs'
import { basename, isAbsolute, join, posix } from 'node:path'
import { quoteShell } from '../../base/text.js'
import { captures } from '../../skill/needs/findings.js'
import { holds, type Place, resolvePlaceholders } from '../../skill/needs/placeholders.js'
import { calledPrograms } from '../../skill/needs/shell.js'
import { simpleCommands, type Word } from '../../skill/needs/shell-words.js'

export interface CommandPlace extends Required<Pick<Place, 'name' | 'files'>> {
  dir: string
  /** Where the command starts. */
  cwd: string
  /** The skills that lie beside it. */
  siblings: string[]
}

const SHELL = /^(?:ba|da|z|k)?sh$/
const RUNS_A_FILE =
  /^(?:(?:ba|da|z|k)?sh|python[\d.]*|node|deno|bun|tsx|npx|uv|ruby|perl|php|Rscript|source|\.|cat|env|timeout)$/
const WRITES = /^(?:tee|touch|mkdir|rm|rmdir|mv|echo|printf)$/
const OUTPUT_OPTION = /^(?:-o|--out(?:put)?(?:-\w+)?)$/
/** Where a run or a host keeps its copy of a skill. The model may name that one, and the sandbox shows another. */
const OTHER_COPY =
  /(?<![\w./~$-])\/(?:[^\s'"`:;|&<>()]*\/)?(?:(?:skillpod-run-[^/\s]+|\.[\w-]+)\/(?:[\w.-]+\/){0,4}?skills|hosts\/(?:opencode|pi)(?:-[\w-]+)?)\/(?:\.[\w-]+\/)?([^/\s'"`:;|&<>()]+)/g

/** The text with each path into a copy of the skill, or of a sibling, led to the copy that the sandbox shows. */
export function inThisCopy(text: string, { name, dir, siblings }: Omit<CommandPlace, 'files' | 'cwd'>): string {
  return text.replace(OTHER_COPY, (whole, skill: string) =>
    skill === name || siblings.includes(skill) ? join(dir, '..', skill) : whole,
  )
}

/** The skill's file that a word of a command means, where the user has nothing of that name. */
function skillPath(words: string[], index: number, place: CommandPlace): string | undefined {
  const [program, word] = [basename(words[0] ?? ''), words[index] ?? '']
  if (word === '' || isAbsolute(word) || existsSync(join(place.cwd, word))) return undefined
  const isOutput =
    WRITES.test(program) ||
    OUTPUT_OPTION.test(words[index - 1] ?? '') ||
    (program === 'cp' && index === words.length - 1)
  if (index > 0 && isOutput) return undefined
  const path = posix.normalize(word)
  if (path.startsWith('../'))
    return place.siblings.includes(path.split('/')[1] ?? '') ? join(place.dir, path) : undefined
  if (/^(?:cd|pushd|ls|find)$/.test(program) && index > 0) return holds(place, path) ? join(place.dir, path) : undefined
  // A bare name further on, such as README.md, is more likely a file that the command is to make.
  const isScript =
    RUNS_A_FILE.test(program) &&
    words.slice(1, index).every((each) => /^(?:-.*|run|tsx|python3?|node|\d+|\w+=.*)$/.test(each))
  const mayBeMeant = word.includes('/') || (index > 0 && (index === 1 || isScript))
  return mayBeMeant && place.files.includes(path) ? join(place.dir, path) : undefined
}

/** As `skillPath`, also for the value in `--template=assets/page.html`. */
function withSkillPath(words: string[], index: number, place: CommandPlace): string | undefined {
  const [, option, value = ''] = /^(--[\w-]+)=(.+)/s.exec(words[index] ?? '') ?? []
  if (!option) return skillPath(words, index, place)
  const path = skillPath([...words.slice(0, index), option, value], index + 1, place)
  return path && `${option}=${path}`
}

/** Whether the line has written a file of that name by then, which is the user's. */
function isMadeBefore(line: string, { text, start }: Word): boolean {
  const written = captures(
    line.slice(0, start),
    /(?:>|\b(?:tee(?: -a)?|touch) |\s(?:-o|--out(?:put)?)[ =]) *["']?([^\s"';&|<>()]+)/g,
  )
  return written.some((path) => posix.normalize(path) === posix.normalize(text))
}

function inShellLine(line: string, place: CommandPlace): string {
  const commands = simpleCommands(line)
  const edits = commands.flatMap((words) => {
    const texts = words.map(({ text }) => text)
    return words.flatMap((word, index) => {
      const path = isMadeBefore(line, word) ? undefined : withSkillPath(texts, index, place)
      return path ? { ...word, path } : []
    })
  })
  // After a `cd`, a relative path is no longer from the workspace.
  const moved =
    commands
      .find(([first, to]) => first?.text === 'cd' && to && !/^\.$|WORKSPACE|PWD/.test(to.text) && to.text !== place.cwd)
      ?.at(-1)?.end ?? line.length
  return edits
    .filter(({ end }) => end <= moved)
    .sort((a, b) => b.start - a.start)
    .reduce((text, { start, end, path }) => text.slice(0, start) + quoteShell(path) + text.slice(end), line)
}

/** Whether a command is a shell with a line to run, as in `bash -lc LINE`. */
function runsLine([program = '', option = '']: string[]): boolean {
  return SHELL.test(basename(program)) && /^-\w*c$/.test(option)
}

/** Lets placeholders, `scripts/x.py` and `../sibling/x.sh` in a command mean the skill's files. */
export function withSkillPaths(command: string[], place: CommandPlace): string[] {
  const withBaseDir = (word: string): string => word.replace(/\{baseDir\}/g, () => place.dir)
  const words = command.map((word) => inThisCopy(withBaseDir(word), place))
  // The shell tool passes its line on to a second shell, as $0.
  const lineAt = runsLine(words) ? (words[2]?.endsWith('-c "$0"') ? 3 : 2) : -1
  return words.map((word, index) => {
    if (index === lineAt) return inShellLine(word, place)
    // No shell expands a variable here.
    return withSkillPath(words, index, place) ?? (word.startsWith('$') ? resolvePlaceholders(word, place) : word)
  })
}

/** The programs that a command starts. */
export function programsOf(command: string[]): string[] {
  const lines = runsLine(command) ? command.slice(2) : [command.map(quoteShell).join(' ')]
  return [command[0] ?? '', ...lines.flatMap(calledPrograms)].filter(Boolean)
}
