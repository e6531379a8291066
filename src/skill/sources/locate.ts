import { existsSync, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { join, resolve, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { SkillpodError } from '../../base/errors.js'
import { forgeLink } from './forge-links.js'
import { folderDescribedBy } from './plugins.js'
import { withoutSecrets } from './secrets.js'

export interface GitAddress {
  kind: 'git'
  /** What git is given. It may hold a password. */
  remote: string
  ref?: string
  /** The end of a link to a folder or file: a ref, then a path. Only the repository can tell them apart. */
  refAndPath?: string
  path?: string
  /** The one skill that the address names. */
  skill?: string
}

/** What a source's text names. Whether a plain URL is an archive, a file or an index shows only once it is fetched. */
export type Address =
  { kind: 'folder' | 'file'; path: string } | { kind: 'url'; url: URL } | { kind: 'npm'; spec: string } | GitAddress

const FORMS = 'Give a folder, an archive, a SKILL.md, a URL, owner/repo or npm:name.'
const SCP_LIKE = /^(\w[\w.-]*@\w[\w.-]*|\w[\w-]*(\.[\w-]+)+):(?!:)[^@]+$/
/** `owner/repo`, then any of `/path`, `@skill` and `#ref`. */
const SHORTHAND =
  /^(?:github:)?([a-z\d][a-z\d-]*)\/(?!\.+(?:$|\/))([\w.-]+?)(?:\.git)?(?:\/([^#]*?))?(?:@([^#/]+))?(?:#(.+))?$/i
/** No skill's name has a dot. */
const VERSION = /^v?\d+\.\d/
const WELL_KNOWN_SITE = /^(?=(www\.)?(github\.com|gitlab\.com|codeberg\.org|gitea\.com|skills\.sh)\/)/
const FILE_NAME = /\.(md|zip|skill|tar|tgz|gz)$/i

export function looksLikeFile(path: string): boolean {
  return FILE_NAME.test(path)
}

function unreadable(source: string): SkillpodError {
  return new SkillpodError('usage', `Cannot read skills from ${JSON.stringify(withoutSecrets(source))}. ${FORMS}`)
}

function locatePath(path: string, preferGit: boolean): Address {
  const stats = existsSync(path) ? statSync(path) : undefined
  if (!stats) throw new SkillpodError('not-found', `${path} does not exist. ${FORMS}`)
  const described = folderDescribedBy(path.split(sep).join('/'))
  if (described) return locatePath(resolve(described), preferGit)
  if (stats.isFile()) return { kind: 'file', path }
  if (!stats.isDirectory()) throw unreadable(path)
  const isBare = ['HEAD', 'objects', 'refs'].every((name) => existsSync(join(path, name)))
  return isBare || (preferGit && existsSync(join(path, '.git')))
    ? { kind: 'git', remote: path }
    : { kind: 'folder', path }
}

function refIn(url: URL): string | undefined {
  return decodeURIComponent(url.hash.slice(1)) || undefined
}

function locateUrl(source: string, preferGit: boolean): Address {
  const text = source.replace(/^git\+/, '')
  const url = new URL(text)
  if (url.protocol === 'file:') return locatePath(fileURLToPath(url), true)
  if (!/^(https?|ssh|git):$/.test(url.protocol) || url.hostname.startsWith('-')) throw unreadable(source)
  const isWeb = url.protocol.startsWith('http')
  const link = isWeb && forgeLink(url)
  if (link) return link
  const isGit =
    !isWeb || text !== source || /\.git\/?$/.test(url.pathname) || (preferGit && !looksLikeFile(url.pathname))
  return isGit ? { kind: 'git', remote: url.href.replace(/#.*/, ''), ref: refIn(url) } : { kind: 'url', url }
}

function locateShorthand(source: string, cwd: string): Address | undefined {
  const [, owner, repo, path, name, fragment] = SHORTHAND.exec(source) ?? []
  if (!owner || !repo) return undefined
  // A typing slip in a local path must not be sent to GitHub.
  const looksLocal = existsSync(join(cwd, owner)) || looksLikeFile(repo)
  if (looksLocal && !source.startsWith('github:')) return undefined
  const remote = `https://github.com/${owner}/${repo}`
  if (/^(tree|blob)\/./.test(path ?? '')) return forgeLink(new URL(`${remote}/${path}`))
  const [ref, skill = name] = fragment?.split(/@(?=[^./]+$)/) ?? []
  const isVersion = ref === undefined && VERSION.test(skill ?? '')
  return { kind: 'git', remote, path: path || undefined, ...(isVersion ? { ref: skill } : { ref, skill }) }
}

/** Works out what a source is, with no request. What exists on disk wins over `owner/repo`. */
export function locate(source: string, cwd: string, preferGit: boolean): Address {
  if (!source.trim() || source.includes('\0')) throw unreadable(source)
  if (source.startsWith('npm:')) return { kind: 'npm', spec: source.slice('npm:'.length) }
  const path = resolve(cwd, source.replace(/^~(?=$|[/\\])/, homedir))
  if (existsSync(path)) return locatePath(path, preferGit)
  const url = source
    .trim()
    .replace(/^gitlab:(?!\/)(.+?)(\.git)?(#.*)?$/, 'gitlab.com/$1.git$3')
    .replace(WELL_KNOWN_SITE, 'https://')
  if (url.includes('://')) {
    try {
      return locateUrl(url, preferGit)
    } catch (error) {
      // The parser's own message would repeat a password.
      throw error instanceof SkillpodError ? error : unreadable(source.replace(/:\/\/.*@/, '://'))
    }
  }
  if (SCP_LIKE.test(source)) return { kind: 'git', remote: source.replace(/#.*/, ''), ref: source.split('#')[1] }
  return locateShorthand(source, cwd) ?? locatePath(path, preferGit)
}
