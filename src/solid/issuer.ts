import { KeyObject } from 'node:crypto'
import { createRequire } from 'node:module'
import type { IStorage, Session, SessionTokenSet } from '@inrupt/solid-client-authn-node'
import type { NetworkConfig } from '../base/config.js'
import { codeOf, messageOf, SkillpodError } from '../base/errors.js'
import { headersOf, isOutageStatus } from '../base/http.js'
import type { Environment, Machine } from '../base/machine.js'
import { certificateError } from '../base/network-errors.js'
import { type Advice, advised } from './advice.js'
import { clockError } from './clock.js'
import { type Exchange, withLastExchange } from './last-exchange.js'
import type { Token } from './token.js'
import { backOff } from './transport.js'

export interface ClientCredentials {
  issuer: string
  clientId: string
  clientSecret: string
}

/** What Inrupt keeps about a session: the client that it registered, and the session's key. */
export interface SessionRecord {
  read(): Promise<Record<string, string | undefined>>
  write(values: Record<string, string>): Promise<void>
}

const ASSUMED_LIFETIME_MS = 600_000
const RENEW_EARLY_MS = 30_000
/** Inrupt gives an expiry in seconds for some flows, and in milliseconds for others. */
const LATEST_TIME_IN_SECONDS = 1e11

function tokenFrom({ accessToken, dpopKey, webId, expiresAt }: Partial<SessionTokenSet>): Token {
  if (!accessToken || !webId || !(dpopKey?.privateKey instanceof KeyObject))
    throw new SkillpodError('unsupported', 'The issuer gave no token with a WebID. Use a Solid-OIDC issuer.')
  const now = Date.now()
  const lifetime = expiresAt ? expiresAt * (expiresAt < LATEST_TIME_IN_SECONDS ? 1000 : 1) - now : ASSUMED_LIFETIME_MS
  const renewAt = now + lifetime - Math.min(RENEW_EARLY_MS, lifetime / 2)
  return { accessToken, webId, renewAt, key: dpopKey.privateKey.export({ format: 'jwk' }) }
}

/** Inrupt has no setting for this, and its OIDC library's own 3.5 s is too short for a busy server. */
function setLoginTimeout(seconds: number): void {
  const inrupt = createRequire(import.meta.url).resolve('@inrupt/solid-client-authn-node')
  createRequire(inrupt)('openid-client').custom.setHttpOptionsDefaults({ timeout: Math.ceil(seconds * 1000) })
}

function recordOf(storage: IStorage, { info }: Session): SessionRecord {
  const key = `solidClientAuthenticationUser:${info.sessionId}`
  return {
    read: async () => JSON.parse((await storage.get(key)) ?? '{}'),
    write: (values) => storage.set(key, JSON.stringify(values)),
  }
}

/** Inrupt takes no HTTP client, and its libraries use Node's global agent. */
async function obeyingProxy<T>(env: Environment, work: () => Promise<T>): Promise<T> {
  if (!env.https_proxy && !env.HTTPS_PROXY) return work()
  return (await import('../base/tunnel.js')).withTunnelAgent(env, work)
}

/** One of Inrupt's ways to log in. */
export interface Flow {
  issuer: string
  /** What to do after a refusal. */
  whenRefused: Advice
  run(session: Session, record: SessionRecord): Promise<unknown>
  onRefreshToken?(refreshToken: string): void
}

/** Runs a flow, in a session of its own, for the token that it yields. */
export async function runFlow({ config, env }: Machine, flow: Flow): Promise<Token> {
  const { EVENTS, InMemoryStorage, Session } = await import('@inrupt/solid-client-authn-node')
  setLoginTimeout(config.network.timeoutSeconds)
  const storage = new InMemoryStorage()
  const session = new Session({ storage, keepAlive: false })
  let issued: Partial<SessionTokenSet> = {}
  session.events.on(EVENTS.NEW_TOKENS, (tokens) => {
    issued = tokens
    if (tokens.refreshToken) flow.onRefreshToken?.(tokens.refreshToken)
  })
  try {
    await withLastExchange(
      () => obeyingProxy(env, () => flow.run(session, recordOf(storage, session))),
      (error, last) => (error instanceof SkillpodError ? error : loginError(flow, error, last, config.network)),
    )
  } finally {
    // This only clears the session's timer, which would keep Node alive. The tokens stay valid.
    await session.logout()
  }
  return tokenFrom(issued)
}

const REFUSAL = /\b(invalid_(client|grant)|unauthorized_client|access_denied)\b/

/** Why an exchange counts as an outage, if it does. */
function outageIn({ response, error }: Exchange, { timeoutSeconds }: NetworkConfig): string | undefined {
  if (!response) return error ? messageOf(error) || codeOf(error) : `no answer in ${timeoutSeconds} s`
  if (isOutageStatus(response.statusCode ?? 0)) return `it answered ${response.statusCode}`
  return response.complete || response.statusCode !== 200 ? undefined : 'its answer was cut off'
}

/** A failure of the OIDC library in the user's terms. Only its text is kept, since it holds the request with its secret. */
function loginError(flow: Flow, error: unknown, last: Exchange | undefined, network: NetworkConfig): SkillpodError {
  const { issuer, whenRefused } = flow
  const [firstLine = ''] = messageOf(error).split('\n')
  const message = firstLine.replace('Invalid refresh credentials: ', '')
  const { origin } = new URL(issuer)
  const named = last?.error instanceof SkillpodError ? last.error : certificateError(last?.error, origin)
  if (named) return named
  const outage = last && outageIn(last, network)
  const failed = `Could not log in at ${issuer}: ${outage ?? message}.`
  if (outage) return advised('unreachable', failed, issuer, 'Check the address, and that the server is up.')
  const status = last?.response?.statusCode
  const refusal = REFUSAL.exec(message)?.[0] ?? (status === 401 || status === 403 ? status : undefined)
  // An issuer's reasons for refusing a proof or a token say little, so its clock is compared with ours.
  const wrongClock = refusal !== 'invalid_client' && last?.response && clockError(headersOf(last.response), origin)
  if (wrongClock) return wrongClock
  if (!refusal) return advised('unsupported', failed, issuer, 'Check that it is a Solid-OIDC issuer.')
  const meaning = refusal === 'invalid_grant' ? ' It has expired or was revoked.' : ''
  return advised('denied', `${issuer} refused the login (${refusal}).${meaning}`, issuer, whenRefused)
}

/** Tries a first login again while the issuer cannot be reached. A renewal is retried with its request. */
export async function retryLogin(network: NetworkConfig, logIn: () => Promise<Token>): Promise<Token> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await logIn()
    } catch (error) {
      if (codeOf(error) !== 'unreachable' || attempt >= network.attempts) throw error
      await backOff(attempt)
    }
  }
}

export function tokenForClient(client: ClientCredentials, machine: Machine): Promise<Token> {
  const { issuer, clientId, clientSecret } = client
  return runFlow(machine, {
    issuer,
    whenRefused: 'Check the client id and secret, or make new ones in your account there.',
    run: (session) => session.login({ oidcIssuer: issuer, clientId, clientSecret }),
  })
}
