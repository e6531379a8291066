// login.json. Its secrets are in the system's keychain where there is one, and otherwise in the file itself.
import type { JsonWebKey } from 'node:crypto'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import type { NextStep } from '../base/diagnostics.js'
import { codeOf, SkillpodError } from '../base/errors.js'
import type { KeychainEntry } from '../base/keychain.js'
import type { Machine } from '../base/machine.js'
import { writePrivateFile } from '../base/private-files.js'
import { jsonText } from '../base/text.js'
import { hasText, readJsonFile } from './json-file.js'

/** How to get tokens from an issuer. */
export type Grant = { issuer: string; clientId: string } & (
  | { method: 'client-credentials'; clientSecret: string }
  | { method: 'browser'; clientSecret?: string; refreshToken?: string; key: JsonWebKey }
)

export type SavedLogin = Grant & { root: string; webId: string }

type LoginWithoutSecrets = Pick<SavedLogin, 'method' | 'issuer' | 'clientId' | 'root' | 'webId'>

/** What the file holds. */
export type LoginFile =
  (SavedLogin & { inKeychain?: undefined }) | (LoginWithoutSecrets & { inKeychain: true; bus?: string })

export const LOG_IN_AGAIN: NextStep = { command: ['login'], to: 'log in again' }

export const loginPath = ({ home }: Machine): string => join(home.config, 'login.json')

// A command that has a kept token needs no secret, and so does not load this.
const keychain = () => import('../base/keychain.js')

export function readLogin(machine: Machine): Promise<LoginFile | undefined> {
  const hasSecret = (value: Record<string, unknown>): boolean =>
    value.inKeychain === true || hasText(value, 'clientSecret')
  const isLogin = (value: Record<string, unknown>): boolean =>
    hasText(value, 'issuer', 'clientId', 'root', 'webId') &&
    URL.canParse(String(value.root)) &&
    (value.method === 'browser' || (value.method === 'client-credentials' && hasSecret(value)))
  return readJsonFile(loginPath(machine), isLogin, { command: ['logout'], to: 'remove it' })
}

export function readLoginIfSound(machine: Machine): Promise<LoginFile | 'damaged' | undefined> {
  return readLogin(machine).catch((error) => {
    if (codeOf(error) !== 'corrupt') throw error
    return 'damaged' as const
  })
}

function entryOf(machine: Machine, file: LoginFile | 'damaged' | undefined): KeychainEntry {
  return { account: loginPath(machine), bus: typeof file === 'object' && file.inKeychain ? file.bus : undefined }
}

export async function withSecrets(machine: Machine, file: LoginFile): Promise<SavedLogin> {
  if (!file.inKeychain) return file
  const secrets = await (await keychain()).readFromKeychain(machine, entryOf(machine, file), 'The saved login')
  if (!secrets)
    throw new SkillpodError('denied', "The saved login is no longer in the system's keychain.", { next: LOG_IN_AGAIN })
  const { inKeychain, bus, ...login } = file
  return { ...login, ...JSON.parse(secrets) }
}

/** `file` is what login.json held. A damaged one may have had its secrets in the keychain too. */
async function deleteSecrets(machine: Machine, file: LoginFile | 'damaged' | undefined): Promise<void> {
  if (file !== 'damaged' && !file?.inKeychain) return
  const what = file === 'damaged' ? undefined : 'the secrets of the earlier login'
  await (await keychain()).deleteFromKeychain(machine, entryOf(machine, file), what)
}

/** Replaces the file. The secrets go into it too unless `useKeychain` is set and the keychain takes them. */
export async function writeLogin(machine: Machine, login: SavedLogin, useKeychain: boolean): Promise<void> {
  const earlier = await readLoginIfSound(machine)
  const { method, issuer, clientId, root, webId, ...secrets } = login
  const entry =
    useKeychain &&
    (await (await keychain()).saveToKeychain(machine, entryOf(machine, earlier), JSON.stringify(secrets)))
  const content = entry ? { method, issuer, clientId, root, webId, inKeychain: true, bus: entry.bus } : login
  await writePrivateFile(loginPath(machine), jsonText(content))
  if (!entry) await deleteSecrets(machine, earlier)
}

/** `file` is what it held. */
export async function deleteLogin(machine: Machine, file: LoginFile | 'damaged' | undefined): Promise<void> {
  await rm(loginPath(machine), { force: true, recursive: true })
  await deleteSecrets(machine, file)
}
