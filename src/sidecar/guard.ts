import { isIP } from 'node:net'
import type { Context, MiddlewareHandler } from 'hono'
import { bodyLimit } from 'hono/body-limit'
import { SkillpodError } from '../base/errors.js'
import { formatBytes } from '../base/text.js'
import { HttpError } from './errors.js'

function hostnameOf(host: string): string {
  return URL.canParse(`http://${host}`) ? new URL(`http://${host}`).hostname.replace(/^\[|\]$/g, '') : ''
}

/**
 * Keeps other sites out. A page that rebinds its own name to this address still sends that name as the Host, so only
 * addresses, `localhost` and `allowedHosts` are served. A browser's request must also come from this very origin.
 */
export function checkHostAndOrigin(allowedHosts: string[] = []): MiddlewareHandler {
  const names = new Set(['localhost', ...allowedHosts.map(hostnameOf)].filter(Boolean))
  return (c, next) => {
    const [host = '', origin] = [c.req.header('host'), c.req.header('origin')]
    const name = hostnameOf(host)
    if (!isIP(name) && !names.has(name))
      throw new SkillpodError('denied', 'This host name is not served. To allow it, use `skillpod serve --allow-host`.')
    if (origin !== undefined && origin.replace(/^https?:\/\//, '') !== host.toLowerCase())
      throw new SkillpodError('denied', 'Requests from another site are refused.')
    return next()
  }
}

export function limitBody(maxSize: number): MiddlewareHandler {
  return bodyLimit({
    maxSize,
    onError() {
      throw new SkillpodError('limit', `The request body is over the limit of ${formatBytes(maxSize)} for this route.`)
    },
  })
}

export function bearerToken(c: Context): string | undefined {
  return /^Bearer +(\S+)$/i.exec(c.req.header('authorization') ?? '')?.[1]
}

export function wrongToken(kind: 'admin' | 'run'): HttpError {
  const next = kind === 'run' ? ' The run may have ended, or expired while idle.' : ''
  return new HttpError(401, 'denied', `This route needs the ${kind} token, as "Authorization: Bearer TOKEN".${next}`)
}
