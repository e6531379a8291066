import { existsSync } from 'node:fs'
import { join, posix } from 'node:path'
import type { Warning } from '../../base/diagnostics.js'
import type { Environment } from '../../base/machine.js'
import { memoize } from '../../base/memoize.js'
import { quoteShell } from '../../base/text.js'
import { leftOut } from '../file-rules.js'
import { type Leftover, leftoverNamed, MARKERS } from '../leftovers.js'
import type { Site } from './find.js'
import { checkoutOf, ignoreTestIn, matcherOf, trackedIn } from './gitignore.js'
import type { FileFilter } from './read-site.js'
import { below, isWithin, nodeAt, type TreeFile, type TreeFolder } from './tree.js'

/** What belongs to one person's machine. A template may hold an editor's folder, so only the skill's own counts. */
const PERSONAL = matcherOf([
  ...['/.idea/', '/.vscode/', '/.history/', '.hg/', '.svn/', '.aider*', '**/.claude/settings.local.json'],
  ...['*~', '.*.sw[n-p]', '.#*', '\\#*#', '~$*', '*.orig', '*.rej', 'nohup.out', '.*_history'],
  ...['.netrc', '.pypirc', '.pgpass', '.git-credentials', '.envrc'],
])

/** What made a file or folder, if a tool did. A lock file is no accident: it says which packages the skill needs. */
function leftoverAt(path: string, node: TreeFile | TreeFolder): Leftover | undefined {
  const names = path.split('/')
  const kinds = names.map((name, at) => leftoverNamed(name, at === names.length - 1 && node.kind === 'file'))
  const marked = node.kind === 'folder' ? MARKERS.find(([, name]) => existsSync(join(node.location, name))) : undefined
  return kinds.find((kind) => kind && kind !== 'lock') ?? marked?.[0]
}

/** What stays on this machine when skills are read from one of its folders. What git tracks was meant, and goes. */
export class LocalRules {
  readonly #root: TreeFolder
  readonly #ignoreTestIn = memoize(ignoreTestIn)
  readonly #trackedIn: (top: string) => Set<string>

  constructor(root: TreeFolder, env: Environment) {
    this.#root = root
    this.#trackedIn = memoize((top) => trackedIn(top, env))
  }

  /** Why a whole skill stays, if it does. A .gitignore above `startPath` says nothing of what was asked for. */
  whySkipped({ folder, instructions }: Site, startPath: string): string | undefined {
    const start = nodeAt(this.#root, startPath)
    if (!folder || start?.kind !== 'folder' || !isWithin(folder, start)) return undefined
    const path = posix.relative(start.location, folder.location)
    const reason =
      (this.#ignoreTestIn(start.location)(`${path}/`) && '.gitignore names it') ||
      (path.split('/').some((name) => name === 'site-packages' || leftoverNamed(name, false)) && 'a tool put it there')
    const top = this.#topOf(folder)
    const file = posix.relative(top, below(folder.location, instructions.name))
    return reason && !this.#trackedIn(top).has(file) ? reason : undefined
  }

  /** `include` has patterns, as in a .gitignore, for what is taken all the same. */
  filterFor({ folder, instructions }: Site, include: string[] = []): FileFilter {
    if (!folder) return () => undefined
    const top = this.#topOf(folder)
    const fromTop = (location: string): string => posix.relative(top, location)
    const skillFile = fromTop(below(folder.location, instructions.name))
    const byAllRules = this.#ignoreTestIn(top)
    // A rule that hides the skill itself keeps it out of a repository, and is not about its files.
    const isIgnored = byAllRules(skillFile) ? ignoreTestIn(top, skillFile) : byAllRules
    const included = matcherOf(include)

    return (path, node): Warning | undefined => {
      const slash = node.kind === 'folder' ? '/' : ''
      const leadsToIncluded = include.some((pattern) => pattern.replace(/^\//, '').startsWith(`${path}/`))
      if (leadsToIncluded || included.ignores(path + slash)) return undefined
      const own = fromTop(below(folder.location, path)) + slash
      const target = fromTop(node.location)
      const linksToIgnored = node.linked && target && !target.startsWith('..') && isIgnored(target + slash)
      const [leftover, isPersonal] = [leftoverAt(path, node), PERSONAL.ignores(path + slash)]
      const reason =
        (leftover && 'a tool left it behind') ||
        (isPersonal && 'it belongs to this machine') ||
        ((isIgnored(own) || linksToIgnored) && '.gitignore names it')
      if (!reason || this.#trackedIn(top).has(linksToIgnored ? target + slash : own)) return undefined
      // No skill needs junk, while it may well need its packages, or a file that was built.
      const code = leftover === 'cache' || isPersonal ? 'junk-left-out' : 'file-left-out'
      return { ...leftOut(path, reason), code, next: { option: 'include', value: quoteShell(path), to: 'take it' } }
    }
  }

  #topOf(folder: TreeFolder): string {
    return checkoutOf(folder.location) ?? (isWithin(folder, this.#root) ? this.#root : folder).location
  }
}
