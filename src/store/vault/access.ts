import { readFile } from 'node:fs/promises'
import { resolve } from 'node:path'
import { codeOf, SkillpodError } from '../../base/errors.js'
import { readFromKeychain } from '../../base/keychain.js'
import type { Machine } from '../../base/machine.js'
import { decodeUnicode } from '../../base/text.js'
import { decryptWithKey, isValidKey, unwrapKey } from './age.js'
import type { VaultRecord } from './record.js'
import { readState, statePath, UNKNOWN_ID, updateState } from './state.js'
import { KEY_FILE_VARIABLE, KEY_VARIABLE } from './variables.js'

export type KeySource = 'variable' | 'keychain' | 'file'

export const RECOVERY_CODE = /^AGE-SECRET-KEY-1/i
/** Far more than a Pod has keys. It only keeps a long-lived worker from growing without end. */
const MOST_REMEMBERED = 1000

/** The vault's key that a recovery code or a passphrase gives. Undefined if it is wrong. */
export async function keyFrom(secret: string, record: VaultRecord | undefined): Promise<string | undefined> {
  // A code that was copied from paper may be in groups, or in lower case.
  const key = RECOVERY_CODE.test(secret)
    ? secret.replace(/\s/g, '').toUpperCase()
    : record?.wrappedKey && (await unwrapKey(record.wrappedKey, secret))
  return key && (await isValidKey(key)) ? key : undefined
}

/** A vault's key, and what it has opened so far, so that a request pays for no decryption. */
export class VaultKey {
  readonly #opened = new Map<string, Promise<string | undefined>>()

  constructor(
    readonly secret: string,
    readonly source: KeySource,
  ) {}

  /** Undefined if it was not sealed with this key. */
  open(sealed: string): Promise<string | undefined> {
    if (this.#opened.size >= MOST_REMEMBERED) this.#opened.clear()
    const text = this.#opened.get(sealed) ?? decryptWithKey(this.secret, sealed)
    this.#opened.set(sealed, text)
    return text
  }
}

/** One worker's way to the vault's key. It looks at the key's source each time, so a lock or unlock counts at once. */
export class VaultAccess {
  readonly statePath: string
  readonly #machine: Machine
  /** The key that was last loaded, and what it was loaded from. */
  #last: { origin: string; key: Promise<VaultKey | undefined> } | undefined
  /** The variable's value and the record that last failed together. Trying a passphrase takes a second of CPU. */
  #wrongGuess: string | undefined
  #knowsOfVault = false

  constructor(machine: Machine, root: string) {
    this.#machine = machine
    this.statePath = statePath(machine, root)
  }

  /** Makes this machine remember that the Pod has a vault. */
  async noteVault(webId: string, id = UNKNOWN_ID): Promise<void> {
    if (this.#knowsOfVault) return
    this.#knowsOfVault = true
    // A sidecar's disk may be read-only. It then remembers for as long as it runs.
    if (!(await readState(this.statePath)).id) await updateState(this.statePath, { id, webId }).catch(() => {})
  }

  async knowsOfVault(): Promise<boolean> {
    return this.#knowsOfVault || Boolean((await readState(this.statePath)).id)
  }

  /** Undefined while the vault is locked. */
  async key(record: VaultRecord | undefined): Promise<VaultKey | undefined> {
    const given = await this.#readVariable()
    if (given !== undefined) return this.#loadOnce(given, () => this.#keyOfVariable(given, record))
    const { key, keychain } = await readState(this.statePath)
    return this.#loadOnce(key ?? keychain?.unlockId ?? '', async () => {
      const entry = keychain && { account: this.statePath, bus: keychain.bus }
      const secret = entry ? await readFromKeychain(this.#machine, entry, "The vault's key") : key
      return secret && (await isValidKey(secret)) ? new VaultKey(secret, entry ? 'keychain' : 'file') : undefined
    })
  }

  /** A failure is not kept, since the keychain may be unlocked later. */
  #loadOnce(origin: string, load: () => Promise<VaultKey | undefined>): Promise<VaultKey | undefined> {
    if (this.#last?.origin === origin) return this.#last.key
    const last = { origin, key: load() }
    this.#last = last
    last.key.catch(() => {
      if (this.#last === last) this.#last = undefined
    })
    return last.key
  }

  async #readVariable(): Promise<string | undefined> {
    const { env, cwd } = this.#machine
    const [text, file] = [env[KEY_VARIABLE]?.trim(), env[KEY_FILE_VARIABLE]]
    if (text || !file) return text || undefined
    // The error leaves the path out, since the key itself is easily given in its place.
    const content = await readFile(resolve(cwd, file)).catch((error: unknown) => {
      throw new SkillpodError('denied', `The file that ${KEY_FILE_VARIABLE} names cannot be read (${codeOf(error)}).`)
    })
    return decodeUnicode(content).trim()
  }

  async #keyOfVariable(given: string, record: VaultRecord | undefined): Promise<VaultKey> {
    const guess = `${given}\n${record?.wrappedKey}`
    const key = guess === this.#wrongGuess ? undefined : await keyFrom(given, record)
    if (key) return new VaultKey(key, 'variable')
    this.#wrongGuess = guess
    const name = this.#machine.env[KEY_VARIABLE] ? KEY_VARIABLE : `The file that ${KEY_FILE_VARIABLE} names`
    throw new SkillpodError('denied', `${name} holds neither the recovery code nor the passphrase of this Pod's vault.`)
  }
}
