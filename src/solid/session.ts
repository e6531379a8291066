import { codeOf, SkillpodError } from '../base/errors.js'
import { asFetch, discard, type HttpResponse, httpClient, type RequestOptions, type Send } from '../base/http.js'
import type { Environment } from '../base/machine.js'
import { mayLeadTo, secureUrl } from './addresses.js'
import { clockError } from './clock.js'
import { type Connection, closedError } from './connection.js'
import { followingPodRedirects } from './pod-redirects.js'
import { isFresh, isKeyBound, presentToken, type Token, type TokenSource } from './token.js'

/** A server that refuses every token must not cause a login for each request. */
const REFUSAL_PAUSE_MS = 30_000
/** A nonce can be replaced while a request that carries it is on its way. */
const NONCE_ATTEMPTS = 4

/** RFC 9449, 9: the server wants the request again, with the nonce that it gives. */
function demandsNonce({ status, headers }: HttpResponse): boolean {
  return status === 401 && headers.has('dpop-nonce') && /\buse_dpop_nonce\b/.test(headers.get('www-authenticate') ?? '')
}

/**
 * A connection that renews its token when a request needs it. It has no timers, so it never keeps Node alive.
 * `env` holds the proxy variables.
 */
export function openSession(
  root: string,
  via: Connection['via'],
  first: Token,
  source: TokenSource,
  env: Environment = {},
): Connection {
  const send = httpClient(env)
  const pod = new URL(root)
  const podOrigins = new Set([pod.origin])
  /** The latest DPoP nonce of each origin. */
  const nonces = new Map<string, string>()
  let token = first
  let renewal: Promise<Token> | undefined
  let refusedAt = 0
  let closed = false

  async function renew(spent: Token): Promise<Token> {
    if (token !== spent) return token
    renewal ??= source(spent)
      .then((next) => (token = next))
      .catch((error: unknown) => {
        // A Pod refuses every token while it cannot reach the issuer. The next 401 must lead to that cause again.
        if (codeOf(error) === 'unreachable') refusedAt = 0
        throw error
      })
      .finally(() => {
        renewal = undefined
      })
    return renewal
  }

  async function sendWithToken(url: URL, options: RequestOptions, shown: Token): Promise<HttpResponse> {
    if (url.origin !== pod.origin && !isKeyBound(shown)) {
      throw new SkillpodError(
        'denied',
        `Your issuer's tokens are not bound to a key, so ${url.origin} could act as you. The login was not sent there.`,
        { subject: url.origin },
      )
    }
    let nonce = nonces.get(url.origin)
    for (let attempt = 1; ; attempt++) {
      const headers = { ...options.headers, ...presentToken(shown, options.method ?? 'GET', url, nonce) }
      const response = await send(url.href, { ...options, headers })
      nonce = response.headers.get('dpop-nonce')
      if (nonce) nonces.set(url.origin, nonce)
      if (!demandsNonce(response) || attempt === NONCE_ATTEMPTS) return response
      await discard(response)
    }
  }

  /** Whether a refusal of `used` is a reason to get another token. */
  function mayRenew(used: Token): boolean {
    if (token !== used || renewal) return true
    if (Date.now() - refusedAt < REFUSAL_PAUSE_MS) return false
    refusedAt = Date.now()
    return true
  }

  async function sendWithLogin(url: URL, options: RequestOptions): Promise<HttpResponse> {
    const used = isFresh(token) ? token : await renew(token)
    let response = await sendWithToken(url, options, used)
    if (response.status === 401 && mayRenew(used)) {
      await discard(response)
      response = await sendWithToken(url, options, await renew(used))
    }
    const wrongClock = response.status === 401 && clockError(response.headers, url.origin)
    if (!wrongClock) return response
    await discard(response)
    throw wrongClock
  }

  const sendTo = (origins: ReadonlySet<string>): Send =>
    followingPodRedirects(async (address, options = {}) => {
      const url = new URL(address)
      if (closed) throw closedError()
      if (origins.has(url.origin)) return sendWithLogin(url, options)
      const problem = `${url.href} is not at ${[...origins].join(' or ')}, so the login was not sent there.`
      throw new SkillpodError('denied', problem, { subject: url.href })
    }, send)

  return {
    root,
    via,
    webId: first.webId,
    send: sendTo(podOrigins),
    allowService(address) {
      const url = new URL(address)
      if (mayLeadTo(pod, url)) podOrigins.add(url.origin)
    },
    fetchFor: (origin) => asFetch(sendTo(new Set([secureUrl(origin, 'The other server').origin]))),
    async close() {
      closed = true
      // A rotated refresh token has to reach the disk. The request that began the renewal reports its failure.
      await Promise.allSettled([renewal])
    },
  }
}
