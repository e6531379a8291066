import { SkillpodError, warningFrom } from '../base/errors.js'
import { discard, httpClient, isOk, type Send } from '../base/http.js'
import type { Machine } from '../base/machine.js'
import { podRoot, secureUrl } from './addresses.js'
import { logInByBrowser } from './browser-login.js'
import { PodClient, unexpected } from './client.js'
import { clockError } from './clock.js'
import type { Connection } from './connection.js'
import { describeIssuer, findIssuer } from './find-issuer.js'
import { findStorage } from './find-storage.js'
import { retryLogin, tokenForClient } from './issuer.js'
import type { Grant } from './login-file.js'
import { LOGIN_VARIABLES } from './login-variables.js'
import { forgetLogin, saveLogin } from './saved-login.js'
import { openSession } from './session.js'
import type { Token } from './token.js'

export interface LoginRequest {
  /** The address of the issuer, of the Pod, or the WebID. */
  server: string
  /** The Pod root. Without it, the root is found from `server` or the WebID. */
  pod?: string
  /** The login being repeated. Its Pod stays, if the same person logs in. */
  earlier?: { webId: string; root: string }
  /** Client credentials, or a way to show the user the issuer's login page. */
  proof: { clientId: string; clientSecret: string } | { show(url: string): Promise<void> }
}

/** Whether the login may write to the Pod, as far as its headers tell. Throws if the Pod does not accept it at all. */
async function mayWrite(pod: PodClient): Promise<boolean> {
  const { root } = pod
  const headers = await pod.head(root)
  if (!headers)
    throw new SkillpodError('not-found', `There is no Pod at ${root}. Check the address of its root.`, {
      subject: root,
    })
  const modes = /user\s*=\s*"([^"]*)"/.exec(headers.get('wac-allow') ?? '')?.[1]
  if (modes?.includes('write')) return true
  // A public root is also served to a login that was refused, and some servers put a page of their own there.
  // What is inside the Pod then tells more.
  const isInDoubt = !headers.has('link') || clockError(headers, root) !== undefined
  if (!isInDoubt) return modes === undefined
  const request = { method: 'HEAD', url: `${root}.data/` }
  const { status } = await pod.request(request)
  if (status === 401) throw unexpected(request, status)
  return modes === undefined && status !== 403
}

/** Asks the Pod whether it is there and accepts the login. Warns, and returns false, if the login may only read. */
export async function checkAccess(connection: Connection, { config, report }: Machine): Promise<boolean> {
  const { root, webId } = connection
  const isWriter = await mayWrite(new PodClient(connection, config.network))
  if (!isWriter) report.warn({ code: 'read-only-login', subject: root, problem: `${webId} may not write to ${root}.` })
  return isWriter
}

function warnOfVariables({ env, report }: Machine): void {
  const set = LOGIN_VARIABLES.filter((name) => env[name]?.trim())
  if (set.length > 0)
    report.warn({
      code: 'login-overridden',
      problem: `Variables choose the Pod while they are set: ${set.join(', ')}.`,
    })
}

async function obtainGrant(
  issuer: string,
  proof: LoginRequest['proof'],
  machine: Machine,
): Promise<{ grant: Grant; token: Token }> {
  if ('show' in proof) return logInByBrowser(issuer, machine, proof.show)
  const { clientId, clientSecret } = proof
  const grant = { method: 'client-credentials', issuer, clientId, clientSecret } as const
  return { grant, token: await retryLogin(machine.config.network, () => tokenForClient(grant, machine)) }
}

/** Logs in and saves the login. The one saved before stays unless this one works. */
export async function logIn(
  machine: Machine,
  { server, pod, earlier, proof }: LoginRequest,
): Promise<{ webId: string; root: string }> {
  const chosenRoot = pod === undefined ? undefined : podRoot(pod, "The Pod's address")
  const address = secureUrl(server, 'The address to log in at')
  const issuer = await findIssuer(address, machine, { command: ['login', '<issuer>'], to: 'say where you sign in' })
  const { grant, token } = await obtainGrant(issuer, proof, machine)
  const { webId } = token
  const earlierRoot = earlier?.webId === webId ? earlier.root : undefined
  const advice = { option: 'pod', value: '<root>', to: 'name the Pod' }
  const root = chosenRoot ?? earlierRoot ?? (await findStorage({ token, issuer, address, advice }, machine))
  const connection = openSession(root, 'login', token, async () => token, machine.env)
  const isWriter = await checkAccess(connection, machine)
  await saveLogin(machine, { ...grant, root, webId }, token)
  if (isWriter) {
    const { warnOfServerFaults } = await import('./server-check.js')
    await warnOfServerFaults(new PodClient(connection, machine.config.network), machine.report)
  }
  if (address.hash && address.href !== webId)
    machine.report.warn({
      code: 'other-webid',
      subject: webId,
      problem: `The issuer logged you in as ${webId}, and not as ${address.href}.`,
    })
  if (grant.method === 'browser' && !grant.refreshToken)
    machine.report.warn({
      code: 'short-login',
      subject: issuer,
      problem: `${issuer} gave no refresh token, so this login ends soon. Let it remember skillpod next time.`,
    })
  warnOfVariables(machine)
  return { webId, root }
}

/** RFC 7009. An issuer that has no revocation endpoint leaves nothing to do. */
async function revoke({ issuer, clientId, clientSecret }: Grant, token: string, machine: Machine): Promise<void> {
  const signal = AbortSignal.timeout(Math.ceil(machine.config.network.timeoutSeconds * 1000))
  const send: Send = (url, options) => httpClient(machine.env)(url, { ...options, signal })
  const metadata = await describeIssuer(issuer, send)
  if (!metadata.issuer) throw new Error('It did not describe itself.')
  if (typeof metadata.revocation_endpoint !== 'string') return
  const basic = clientSecret && btoa(`${encodeURIComponent(clientId)}:${encodeURIComponent(clientSecret)}`)
  const response = await send(secureUrl(metadata.revocation_endpoint, 'Its revocation endpoint').href, {
    method: 'POST',
    headers: { 'content-type': 'application/x-www-form-urlencoded', ...(basic && { authorization: `Basic ${basic}` }) },
    body: new URLSearchParams({ token, client_id: clientId }).toString(),
  })
  await discard(response)
  if (!isOk(response.status)) throw new Error(`It answered ${response.status}.`)
}

/** Deletes the saved login, and revokes its refresh token. False if there was none. */
export async function logOut(machine: Machine): Promise<boolean> {
  const login = await forgetLogin(machine)
  if (typeof login === 'object' && login.method === 'browser' && login.refreshToken) {
    const lead = `The login is gone from this machine, but ${login.issuer} did not revoke it.`
    const warn = (error: unknown): void => machine.report.warn(warningFrom(error, 'not-revoked', lead))
    await revoke(login, login.refreshToken, machine).catch(warn)
  }
  warnOfVariables(machine)
  return login !== undefined
}
