import type { Address } from './locate.js'

const ARCHIVE = /\.(zip|skill|tar|tgz|gz)$/i

/** A page of a repository on the web: the repository's path, and what the page shows. */
interface Page {
  repository: string[]
  /** `tree` has a ref and then a path, and `ref` only a ref. */
  shows?: 'tree' | 'ref'
  rest: string[]
  /** What leads to a file's content, in place of the names that lead to its page. */
  raw?: string[]
}

function gitHubPage([owner, repo, view, ...rest]: string[]): Page | undefined {
  if (!owner || !repo) return undefined
  const repository = [owner, repo]
  if (view === undefined) return { repository, rest }
  if (view === 'tree' || view === 'blob') return { repository, shows: 'tree', rest, raw: ['raw'] }
  if (view === 'commit') return { repository, shows: 'ref', rest }
  return view === 'releases' && rest[0] === 'tag' ? { repository, shows: 'ref', rest: rest.slice(1) } : undefined
}

/** Groups nest, so GitLab ends the repository's path with `/-/`. */
function gitLabPage(names: string[]): Page | undefined {
  const end = names.indexOf('-')
  const [repository, [view = '', ...rest]] = [names.slice(0, end), names.slice(end + 1)]
  if (end < 2) return undefined
  if (view === 'tree' || view === 'blob') return { repository, shows: 'tree', rest, raw: ['-', 'raw'] }
  const showsRef = ['commit', 'tags', 'releases'].includes(view) && rest.length === 1
  return showsRef ? { repository, shows: 'ref', rest } : undefined
}

/** Gitea and Forgejo may be served below a path. */
function giteaPage(names: string[]): Page | undefined {
  const end = names.findIndex(
    (name, at) => at >= 2 && name === 'src' && /^(branch|tag|commit)$/.test(names[at + 1] ?? ''),
  )
  if (end < 0) return undefined
  const [repository, [, refKind = '', ...rest]] = [names.slice(0, end), names.slice(end)]
  return { repository, shows: 'tree', rest, raw: ['raw', refKind] }
}

function pageAt(host: string, names: string[]): Page | undefined {
  if (host === 'github.com') return gitHubPage(names)
  const page = gitLabPage(names) ?? giteaPage(names)
  if (page) return page
  if (host === 'codeberg.org' || host === 'gitea.com') return gitHubPage(names)
  const isProject = host === 'gitlab.com' && names.length >= 2 && !names.includes('-') && names[0] !== 'api'
  return isProject && !ARCHIVE.test(names.at(-1) ?? '') ? { repository: names, rest: [] } : undefined
}

function addressOf(url: URL, host: string, { repository, shows, rest, raw }: Page): Address {
  const login = url.username && `${url.username}${url.password && `:${url.password}`}@`
  const protocol = host === 'github.com' ? 'https:' : url.protocol
  const path = repository.join('/')
  const remote = `${protocol}//${login}${host}/${host === 'github.com' || shows ? path.replace(/\.git$/, '') : path}`
  const tail = decodeURIComponent(rest.join('/'))
  if (raw && ARCHIVE.test(tail)) return { kind: 'url', url: new URL([remote, ...raw, ...rest].join('/')) }
  if (shows === 'tree') return { kind: 'git', remote, refAndPath: tail }
  // In a browser's address, what follows # is a heading of the README.
  const fragment = path.endsWith('.git') ? decodeURIComponent(url.hash.slice(1)) : ''
  return { kind: 'git', remote, ref: (shows ? tail : fragment) || undefined }
}

const namesIn = (url: URL): string[] => url.pathname.split('/').filter(Boolean)

/** What a link copied from GitHub, GitLab, Gitea or skills.sh names, if its form leaves no doubt. */
export function forgeLink(url: URL): Address | undefined {
  const host = url.host.replace(/^www\.(?=(github\.com|gitlab\.com|skills\.sh)$)/, '')
  const names = namesIn(url)
  if (host === 'skills.sh' && /^[\w-]+\/[^/]+(\/[^/]+)?$/.test(names.join('/'))) {
    const [owner, repo, skill] = names
    return { kind: 'git', remote: `https://github.com/${owner}/${repo}`, skill: skill && decodeURIComponent(skill) }
  }
  const page = pageAt(host, names)
  return page && addressOf(url, host, page)
}

/** What a link names if its server is a GitHub of someone's own. Any other server could have such a path too. */
export function selfHostedLink(url: URL): Address | undefined {
  const page = gitHubPage(namesIn(url))
  return page?.shows && addressOf(url, url.host, page)
}
