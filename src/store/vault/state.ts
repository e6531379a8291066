import { randomUUID } from 'node:crypto'
import { readdir, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { sha256 } from '../../base/digest.js'
import { ignoreMissing } from '../../base/errors.js'
import { deleteFromKeychain, saveToKeychain } from '../../base/keychain.js'
import type { Machine } from '../../base/machine.js'
import { writePrivateFile } from '../../base/private-files.js'
import { jsonText, recordIn } from '../../base/text.js'

/** What a machine remembers of one Pod's vault. Whoever can write to the Pod cannot change it. */
export interface VaultState {
  /** It outlasts a lock, so that deleting the vault from the Pod does not get new keys stored in the clear. */
  id?: string
  /** Whose Pod it is. */
  webId?: string
  /** The vault's key, where there is no keychain. */
  key?: string
  /** Set if the key is in the keychain. `unlockId` changes with each unlock, which tells a worker to read it again. */
  keychain?: { unlockId: string; bus?: string }
  /** The id of a vault that was begun here, and whose recovery code has not been shown yet. */
  pending?: string
  /** The service of the key at which the user was last told who can read keys that are not sealed. */
  warnedAt?: string
}

/** There is a vault, but its id was damaged. */
export const UNKNOWN_ID = 'unknown'

const folderOf = ({ home }: Machine): string => join(home.config, 'vaults')

export const statePath = (machine: Machine, root: string): string =>
  join(folderOf(machine), `${sha256(root).slice(0, 32)}.json`)

/** A file that is damaged counts as a locked vault. */
export async function readState(path: string): Promise<VaultState> {
  const text = (await readFile(path, 'utf8').catch(ignoreMissing)) ?? '{}'
  return recordIn(text) ?? { id: UNKNOWN_ID }
}

export async function updateState(path: string, changes: VaultState): Promise<void> {
  await writePrivateFile(path, jsonText({ ...(await readState(path)), ...changes }))
}

/** Unlocks a vault on this machine. */
export async function saveKey(machine: Machine, account: string, id: string, key: string): Promise<void> {
  const { keychain: earlier } = await readState(account)
  const entry = await saveToKeychain(machine, { account, bus: earlier?.bus }, key)
  const keychain = entry && { unlockId: randomUUID(), bus: entry.bus }
  await updateState(account, { id, key: keychain ? undefined : key, keychain })
  if (earlier && !keychain) await deleteFromKeychain(machine, { account, bus: earlier.bus }, "the vault's key")
}

async function statePaths(machine: Machine): Promise<string[]> {
  const names = (await readdir(folderOf(machine)).catch(ignoreMissing)) ?? []
  return names.filter((name) => name.endsWith('.json')).map((name) => join(folderOf(machine), name))
}

/** Whether this machine has seen a vault in any Pod of this WebID. */
export async function hasSeenVaultOf(machine: Machine, webId: string): Promise<boolean> {
  const states = await Promise.all((await statePaths(machine)).map(readState))
  return states.some((state) => state.id && state.webId === webId)
}

/** Locks the vault of every Pod that this machine knows. It needs no Pod. Returns how many were unlocked. */
export async function forgetKeys(machine: Machine): Promise<number> {
  let count = 0
  for (const account of await statePaths(machine)) {
    const { id, key, keychain } = await readState(account)
    if (keychain) await deleteFromKeychain(machine, { account, bus: keychain.bus }, "the vault's key")
    // A damaged file may still hold the key.
    if (key || keychain || id === UNKNOWN_ID) await updateState(account, { key: undefined, keychain: undefined })
    if (key || keychain) count++
  }
  return count
}
