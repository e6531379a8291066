import { execFile } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { BlockedError } from './errors.js'
import type { Environment, Machine } from './machine.js'
import { findOptional } from './package.js'
import { isOff } from './text.js'

// The system's keychain. Each call runs in a process of its own, because a call that waits for a prompt cannot be
// cancelled, and would keep this process from ending.

/** One secret's place in the keychain. */
export interface KeychainEntry {
  /** The path of the file that stands for the secret, so that no two homes share one. */
  account: string
  /** On Linux, the D-Bus address at which it was stored. Agent hosts and cron start programs without that variable. */
  bus?: string
}

/** On Linux the library would otherwise fall back on the kernel's keyring, which a restart empties. */
const CALL = `
const { library, method, account, secret } = JSON.parse(require('node:fs').readFileSync(0, 'utf8'))
const entry = new (require(library).Entry)('skillpod', account, { linux: { store: 'secret-service' } })
process.stdout.write(JSON.stringify(entry[method](...(secret === undefined ? [] : [secret])) ?? null))`

const WAIT_MS = { forUser: 120_000, unattended: 5000 }
const PASSED_ON = /^(HOME|USERPROFILE|SystemRoot|ELECTRON_RUN_AS_NODE)$/i

const usesSecretService = (): boolean => process.platform !== 'darwin' && process.platform !== 'win32'

function hasDesktop(env: Environment): boolean {
  return usesSecretService() ? Boolean(env.DISPLAY || env.WAYLAND_DISPLAY) : !env.SSH_CONNECTION && !env.CI
}

function sessionBus({ DBUS_SESSION_BUS_ADDRESS: address, XDG_RUNTIME_DIR: dir }: Environment): string | undefined {
  return address || (dir && existsSync(join(dir, 'bus')) ? `unix:path=${join(dir, 'bus')}` : undefined)
}

/** Undefined if there is no keychain, or it is locked, refuses or does not answer. */
function call(
  env: Environment,
  method: 'getPassword' | 'setPassword' | 'deletePassword',
  { account, bus: storedAt }: KeychainEntry,
  secret?: string,
): Promise<{ result: unknown; bus?: string } | undefined> {
  const bus = sessionBus(env) ?? storedAt
  const hasSession = usesSecretService() ? bus : env.HOME || env.USERPROFILE
  const library = hasSession && findOptional('@napi-rs/keyring')
  if (!library) return Promise.resolve(undefined)
  const passedOn = Object.fromEntries(Object.entries(env).filter(([name]) => PASSED_ON.test(name)))
  const options = {
    env: { ...passedOn, DBUS_SESSION_BUS_ADDRESS: bus },
    timeout: hasDesktop(env) ? WAIT_MS.forUser : WAIT_MS.unattended,
    killSignal: 'SIGKILL' as const,
    windowsHide: true,
  }
  return new Promise((resolve) => {
    const child = execFile(process.execPath, ['-e', CALL], options, (error, stdout) =>
      resolve(error ? undefined : { result: JSON.parse(stdout), bus }),
    )
    // If the process ends before it reads, the callback reports that.
    child.stdin?.on('error', () => {}).end(JSON.stringify({ library, method, account, secret }))
  })
}

/** Undefined if there is no keychain that takes it, or `SKILLPOD_KEYCHAIN` is off. The caller then uses a private file. */
export async function saveToKeychain(
  { env }: Machine,
  entry: KeychainEntry,
  secret: string,
): Promise<KeychainEntry | undefined> {
  const answer = isOff(env.SKILLPOD_KEYCHAIN) ? undefined : await call(env, 'setPassword', entry, secret)
  return answer && { account: entry.account, bus: answer.bus }
}

/** Undefined if the keychain has no such secret. `what` names it in the error for a keychain that is out of reach. */
export async function readFromKeychain(
  { env }: Machine,
  entry: KeychainEntry,
  what: string,
): Promise<string | undefined> {
  const answer = await call(env, 'getPassword', entry)
  if (answer) return typeof answer.result === 'string' ? answer.result : undefined
  throw new BlockedError(
    'denied',
    `${what} is in the system's keychain, which is locked or out of reach of this session. Unlock the keychain, or set SKILLPOD_KEYCHAIN=off and store it again to keep it in a file.`,
    { subject: entry.account },
  )
}

/** If the keychain is out of reach, a warning says that it still has `what`. Without `what`, there may be nothing to delete. */
export async function deleteFromKeychain({ env, report }: Machine, entry: KeychainEntry, what?: string): Promise<void> {
  if ((await call(env, 'deletePassword', entry)) || !what) return
  const problem = `The system's keychain is locked or out of reach, so it still has ${what}. Delete its entry "skillpod" for ${entry.account}.`
  report.warn({ code: 'left-in-keychain', subject: entry.account, problem })
}
