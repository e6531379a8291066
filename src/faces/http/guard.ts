import { isIP } from 'node:net'
import type { Context, MiddlewareHandler } from 'hono'
import { SkillpodError } from '../../base/errors.js'
import { formatBytes, isRecord, jsonIn } from '../../base/text.js'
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

/** Bounds a request's body. One of unknown length is counted as it is read, and never held here. */
export function limitBody(maxBytes: number): MiddlewareHandler {
  const enforce = (bytes: number): void => {
    if (bytes > maxBytes)
      throw new SkillpodError('limit', `The request body is over the limit of ${formatBytes(maxBytes)} for this route.`)
  }
  return (c, next) => {
    enforce(Number(c.req.header('content-length') ?? 0))
    const { raw } = c.req
    if (c.req.header('transfer-encoding') && raw.body) {
      let bytes = 0
      const counter = new TransformStream<Uint8Array, Uint8Array>({
        transform(chunk, controller) {
          bytes += chunk.length
          enforce(bytes)
          controller.enqueue(chunk)
        },
      })
      const { url, method, headers, signal } = raw
      const init = { method, headers, signal, body: raw.body.pipeThrough(counter), duplex: 'half' as const }
      c.req.raw = new Request(url, init)
    }
    return next()
  }
}

/** The body as a JSON object, whatever type it claims. An empty body is an empty object. */
export function jsonObject(text: string): Record<string, unknown> {
  const body = jsonIn(text || '{}')
  // The parser's message would quote the body, which may hold a key.
  if (body === undefined) throw new SkillpodError('invalid', 'The request body is not valid JSON.')
  if (!isRecord(body)) throw new SkillpodError('invalid', 'The request body must be a JSON object.')
  return body
}

export function bearerToken(c: Context): string | undefined {
  return /^Bearer +(\S+)$/i.exec(c.req.header('authorization') ?? '')?.[1]
}

export function wrongToken(kind: 'admin' | 'run'): HttpError {
  const next = kind === 'run' ? ' The run may have ended, or expired while idle.' : ''
  return new HttpError(401, 'denied', `This route needs the ${kind} token, as "Authorization: Bearer TOKEN".${next}`)
}
