import { SkillpodError } from '../../base/errors.js'
import type { Machine } from '../../base/machine.js'
import type { Context } from '../../run/worker.js'
import type { Connection } from '../../solid/connection.js'
import { readLinxLogin } from '../../solid/linx-login.js'
import { checkAccess, type LoginRequest, logIn, logOut } from '../../solid/login.js'
import { readLogin } from '../../solid/login-file.js'
import { noteNewPod } from '../../store/own-writes.js'
import type { LocalContext } from '../use-cases.js'

export type LoginInput = {
  /** The Pod, a WebID or the issuer. By default, that of the saved login. */
  address?: string
  /** The Pod root, where it cannot be found from the WebID. */
  pod?: string
} & (
  | { clientId: string; clientSecret: string }
  /** Use the client credentials that LinX keeps on this machine. */
  | { fromLinx: true }
  /** Log in by browser. It is given the address of the login page. */
  | { showPage(url: string): Promise<void> }
)

export interface Identity {
  webId: string
  /** The Pod root. */
  url: string
  via: Connection['via']
}

async function requestFor(machine: Machine, input: LoginInput): Promise<LoginRequest> {
  // Only a login needs the validator, which is slow to load.
  const [{ parseInput }, { loginInput }] = await Promise.all([
    import('../../base/parse-input.js'),
    import('./inputs.js'),
  ])
  const { address, pod, clientId, clientSecret, fromLinx, showPage } = parseInput(loginInput, input, 'The login')
  if (fromLinx) {
    if (address) throw new SkillpodError('usage', "LinX's login names its own issuer. Leave the address out.")
    const { url, ...proof } = await readLinxLogin(machine.env)
    return { server: url, pod, proof }
  }
  const earlier = (address ?? pod) === undefined ? await readLogin(machine) : undefined
  const server = address ?? pod ?? earlier?.issuer
  if (server === undefined)
    throw new SkillpodError('usage', 'Say where you sign in.', {
      next: { command: ['login', '<address of your Pod>'] },
    })
  const proof = clientId && clientSecret ? { clientId, clientSecret } : showPage && { show: showPage }
  if (!proof)
    throw new SkillpodError('usage', 'A login needs a client id with its secret, or a way to show the login page.')
  return { server, pod, earlier, proof }
}

export async function login({ machine }: LocalContext, input: LoginInput): Promise<Identity> {
  const before = await readLogin(machine).catch(() => undefined)
  const { webId, root } = await logIn(machine, await requestFor(machine, input))
  // Connected hosts still hold the skills of the Pod before.
  if (before?.root !== root) noteNewPod(machine)
  return { webId, url: root, via: 'login' }
}

export async function logout({ machine }: LocalContext): Promise<boolean> {
  const wasLoggedIn = await logOut(machine)
  if (wasLoggedIn) noteNewPod(machine)
  return wasLoggedIn
}

export async function whoami({ pod: { connection }, machine }: Context): Promise<Identity> {
  await checkAccess(connection, machine)
  return { webId: connection.webId, url: connection.root, via: connection.via }
}
