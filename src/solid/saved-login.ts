import { createPublicKey } from 'node:crypto'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { codeOf, ignoring, SkillpodError } from '../base/errors.js'
import type { Machine } from '../base/machine.js'
import { makePrivateDir } from '../base/private-files.js'
import { runFlow, tokenForClient } from './issuer.js'
import { keepToken, readKeptToken, type TokenFile } from './kept-token.js'
import {
  deleteLogin,
  LOG_IN_AGAIN,
  type LoginFile,
  loginPath,
  readLogin,
  readLoginIfSound,
  type SavedLogin,
  withSecrets,
  writeLogin,
} from './login-file.js'
import type { Token, TokenSource } from './token.js'

const tokenPath = ({ home }: Machine): string => join(home.config, 'login-token.json')
const tokenFile = (machine: Machine, { clientId }: { clientId: string }): TokenFile => ({
  path: tokenPath(machine),
  clientId,
})

/** An issuer ends the whole login if it sees one refresh token twice, so commands take turns. */
async function inTurn<T>(machine: Machine, work: () => Promise<T>): Promise<T> {
  const { lock } = await import('proper-lockfile')
  await makePrivateDir(machine.home.config)
  const release = await lock(loginPath(machine), {
    realpath: false,
    retries: { retries: 600, minTimeout: 20, maxTimeout: 200 },
    // The lock of a process that slept is taken over. Its work is under way, and is best finished.
    onCompromised: () => {},
  }).catch((error) => {
    if (codeOf(error) !== 'ELOCKED') throw error
    throw new SkillpodError('conflict', 'Another skillpod command is still renewing the login. Try again when it ends.')
  })
  try {
    return await work()
  } finally {
    await release().catch(ignoring('ERELEASED'))
  }
}

export function saveLogin(machine: Machine, login: SavedLogin, token: Token): Promise<void> {
  return inTurn(machine, async () => {
    await writeLogin(machine, login, true)
    await keepToken(tokenFile(machine, login), token)
  })
}

/** Deletes the saved login, and returns what it was: `unreadable` if it is damaged or its secrets cannot be had. */
export function forgetLogin(machine: Machine): Promise<SavedLogin | 'unreadable' | undefined> {
  return inTurn(machine, async () => {
    const file = await readLoginIfSound(machine)
    const login =
      file === 'damaged' ? 'unreadable' : file && (await withSecrets(machine, file).catch(() => 'unreadable' as const))
    await deleteLogin(machine, file)
    await rm(tokenPath(machine), { force: true, recursive: true })
    return login
  })
}

async function refresh(
  machine: Machine,
  login: SavedLogin & { method: 'browser' },
  inKeychain: boolean,
): Promise<Token> {
  const { issuer, clientId, clientSecret, refreshToken, key } = login
  if (!refreshToken)
    throw new SkillpodError('denied', `The login at ${issuer} has expired.`, { subject: issuer, next: LOG_IN_AGAIN })
  let next = refreshToken
  try {
    return await runFlow(machine, {
      issuer,
      whenRefused: LOG_IN_AGAIN,
      async run(session, record) {
        // An issuer may tie a refresh token to the key that it was first given for.
        const publicKey = createPublicKey({ key, format: 'jwk' }).export({ format: 'jwk' })
        await record.write({ privateKey: JSON.stringify(key), publicKey: JSON.stringify(publicKey) })
        await session.login({ oidcIssuer: issuer, clientId, clientSecret, refreshToken })
      },
      onRefreshToken(rotated) {
        next = rotated
      },
    })
  } finally {
    if (next !== refreshToken) await writeLogin(machine, { ...login, refreshToken: next }, inKeychain)
  }
}

/** Tokens for a saved login, shared with every other command that uses it. */
export function savedTokens(machine: Machine, began: LoginFile): TokenSource {
  async function current(): Promise<LoginFile> {
    const login = await readLogin(machine)
    if (login?.webId === began.webId) return login
    throw new SkillpodError('denied', `${began.webId} was logged out while this command ran.`, {
      subject: began.webId,
      next: LOG_IN_AGAIN,
    })
  }
  async function obtain(spent: Token | undefined, hasTurn: boolean): Promise<Token> {
    const saved = await current()
    const file = tokenFile(machine, saved)
    const kept = await readKeptToken(file, spent)
    if (kept) return kept
    if (saved.method === 'browser' && !hasTurn) return inTurn(machine, () => obtain(spent, true))
    const login = await withSecrets(machine, saved)
    if (login.method === 'client-credentials') return keepToken(file, await tokenForClient(login, machine))
    // The secrets stay where they are: an older skillpod on this machine can only read them from the file.
    return keepToken(file, await refresh(machine, login, saved.inKeychain === true))
  }
  return (spent) => obtain(spent, false)
}

/** Whether the next token costs the refresh token. A process that ends before it has saved the new one loses the login. */
export async function mustRotate(machine: Machine): Promise<boolean> {
  const login = await readLogin(machine)
  return login?.method === 'browser' && !(await readKeptToken(tokenFile(machine, login)))
}
