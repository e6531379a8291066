import { SkillpodError } from '../../base/errors.js'
import type { Dialect } from './dialects.js'
import { googlePath } from './google.js'

const KEY_PARAMETER = /^(key|api[_-]?key|access_token)$/i

/** Decodes until nothing changes, as a chain of servers might. */
function fullyDecoded(text: string): string {
  const decoded = text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)))
  return decoded === text ? text : fullyDecoded(decoded)
}

/** The segments of a path below the proxy. One that a server could read as leading upwards is refused. */
export function segmentsOf(path: string): string[] {
  const plain = path.length > 4096 ? undefined : fullyDecoded(path)
  if (plain === undefined || /(^|\/)\.\.? *($|[/;])/.test(plain) || hasOddCharacter(plain))
    throw new SkillpodError('invalid', "The path must stay below the provider's base URL, with no . or .. in it.")
  return path.replace(/^\/+/, '').split('/')
}

function hasOddCharacter(path: string): boolean {
  return [...path].some((char) => char === '\\' || char < ' ')
}

/** Some SDKs put the API's version in the path, and others expect it in the base URL. It is sent once. */
function withoutOverlap(base: string[], path: string[]): string[] {
  const version = base.findLastIndex((segment) => /^v\d/.test(segment))
  for (let start = 0; start <= version; start++) {
    const end = base.slice(start)
    if (end.every((segment, at) => segment === path[at])) return path.slice(end.length)
  }
  return version >= 0 && path[0] === 'v1' ? path.slice(1) : path
}

/** An http or https URL from the Pod. The error leaves the text out, since it may hold a password. */
export function httpUrl(text: string, what: string): URL {
  const url = URL.parse(text)
  if (url?.protocol === 'http:' || url?.protocol === 'https:') return url
  throw new SkillpodError('invalid', `${what} is not an http or https URL.`, {
    next: { command: ['credential', 'list'], to: 'see it' },
  })
}

/** Only the base's path and query are ever set, so a request cannot change the host. `search` loses the run token. */
export function targetUrl(base: URL, segments: string[], search: string, dialect: Dialect): URL {
  const url = new URL(base)
  const own = base.pathname.split('/').filter(Boolean)
  const path = (dialect === 'google' && googlePath(own, segments)) || [...own, ...withoutOverlap(own, segments)]
  url.pathname = `/${path.join('/')}`
  const isPassedOn = (pair: string): boolean => {
    const [name] = new URLSearchParams(pair).keys()
    return name !== undefined && !KEY_PARAMETER.test(name) && !base.searchParams.has(name)
  }
  url.search = [base.search.slice(1), ...search.slice(1).split('&').filter(isPassedOn)].filter(Boolean).join('&')
  return url
}
