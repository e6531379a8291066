import { KeyObject } from 'node:crypto'
import type { Session, SessionTokenSet } from '@inrupt/solid-client-authn-node'
import type { NetworkConfig } from '../base/config.js'
import { codeOf, messageOf, SkillpodError } from '../base/errors.js'
import { isRecord } from '../base/text.js'
import type { Token } from './token.js'
import { backOff } from './transport.js'

export interface ClientCredentials {
  issuer: string
  clientId: string
  clientSecret: string
}

const ASSUMED_LIFETIME_MS = 600_000
const RENEW_EARLY_MS = 30_000

/** `expiresAt` is in milliseconds. */
export function tokenFrom({ accessToken, dpopKey, webId, expiresAt }: SessionTokenSet): Token {
  if (!accessToken || !webId || !(dpopKey?.privateKey instanceof KeyObject))
    throw new SkillpodError('unsupported', 'The issuer gave no token with a WebID. Use a Solid-OIDC issuer.')
  const lifetime = expiresAt ? expiresAt - Date.now() : ASSUMED_LIFETIME_MS
  const renewAt = Date.now() + lifetime - Math.min(RENEW_EARLY_MS, lifetime / 2)
  return { accessToken, webId, renewAt, key: dpopKey.privateKey.export({ format: 'jwk' }) }
}

/** Runs one of Inrupt's login flows, in a session of its own, for the tokens that it yields. */
export async function collectTokens(
  flow: (session: Session, storage: { get(key: string): Promise<string | undefined> }) => Promise<unknown>,
): Promise<SessionTokenSet> {
  const { EVENTS, InMemoryStorage, Session } = await import('@inrupt/solid-client-authn-node')
  const storage = new InMemoryStorage()
  const session = new Session({ storage, keepAlive: false })
  let tokens: SessionTokenSet | undefined
  session.events.on(EVENTS.NEW_TOKENS, (issued) => {
    tokens = issued
  })
  try {
    await flow(session, storage)
  } finally {
    // This only clears the session's timer, which would keep Node alive. The tokens stay valid.
    await session.logout()
  }
  if (!tokens) throw new SkillpodError('unsupported', 'The issuer gave no token. Use a Solid-OIDC issuer.')
  return tokens
}

/**
 * Puts a failure of the OIDC library in the user's terms. `whenRefused` is the next step after a refusal.
 * The original is not kept as the cause, because it holds the request with its secret.
 */
export function loginError(error: unknown, issuer: string, whenRefused: string): SkillpodError {
  if (error instanceof SkillpodError) return error
  const details = isRecord(error) ? error : {}
  const status = isRecord(details.response) ? Number(details.response.statusCode) : undefined
  const reason = messageOf(error) || codeOf(error)
  const isPassing = status ? status >= 500 || status === 429 : /^E[A-Z_]+$/.test(codeOf(error) ?? '')
  if (isPassing || /timed out/.test(reason ?? '')) {
    const message = `Could not log in at ${issuer}: ${reason}. Check the address and that the server is up.`
    return new SkillpodError('unreachable', message)
  }
  if (/^(invalid_|unauthorized_|access_denied)/.test(String(details.error)))
    return new SkillpodError('denied', `${issuer} refused the login (${details.error}). ${whenRefused}`)
  return new SkillpodError(
    'unsupported',
    `Could not log in at ${issuer}: ${reason}. Check that it is a Solid-OIDC issuer.`,
  )
}

export async function tokenForClient(client: ClientCredentials, network: NetworkConfig): Promise<Token> {
  const { issuer, clientId, clientSecret } = client
  for (let attempt = 1; ; attempt++) {
    try {
      return tokenFrom(await collectTokens((session) => session.login({ oidcIssuer: issuer, clientId, clientSecret })))
    } catch (error) {
      const failure = loginError(
        error,
        issuer,
        'Check the client id and secret, or make new ones in your account there.',
      )
      if (failure.code !== 'unreachable' || attempt >= network.attempts) throw failure
      await backOff(attempt)
    }
  }
}
