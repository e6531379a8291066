import type { z } from 'zod'
import { codeOf, messageOf, SkillpodError } from '../../base/errors.js'
import { parseInput } from '../../base/parse-input.js'
import type { Context } from '../../run/worker.js'
import type { StoreContext } from '../../store/context.js'
import { type KeySource, RECOVERY_CODE } from '../../store/vault/access.js'
import { changePassphrase, type InitResult, initVault, unlockVault } from '../../store/vault/manage.js'
import { hasPlainKey } from '../../store/vault/seal-existing.js'
import { forgetKeys } from '../../store/vault/state.js'
import { keyVariableIn } from '../../store/vault/variables.js'
import { readVault } from '../../store/vault/vault.js'
import type { LocalContext } from '../use-cases.js'
import { passphraseSchema, vaultInitSchema, vaultSecretSchema } from './inputs.js'

export interface VaultStatus {
  state: 'none' | 'locked' | 'unlocked'
  /** Where this machine has the vault's key. */
  keyIn?: KeySource
  /** The ids of the keys of each kind. */
  sealed: string[]
  plain: string[]
  /** Why the vault cannot be used as it is. */
  problem?: string
}

function newPassphrase(passphrase: string): string {
  const checked = parseInput(passphraseSchema, passphrase, 'The passphrase')
  if (!RECOVERY_CODE.test(checked)) return checked
  throw new SkillpodError('invalid', 'That is a recovery code. Choose a passphrase of your own.')
}

export function init(
  context: Context,
  passphrase: string,
  options: z.input<typeof vaultInitSchema> = {},
): Promise<InitResult> {
  return initVault(context, newPassphrase(passphrase), parseInput(vaultInitSchema, options, 'The request'))
}

export async function status(context: StoreContext): Promise<VaultStatus> {
  const vault = await readVault(context)
  const keys = {
    sealed: vault.sealed.map(({ id }) => id).sort(),
    plain: vault.credentials.flatMap((each) => (hasPlainKey(each) ? each.id : [])).sort(),
  }
  if (!(await vault.exists())) return { state: 'none', ...keys }
  const { wording } = context.machine.report
  try {
    const key = await vault.key()
    const conflict = vault.conflict(key)
    const problem = conflict && messageOf(conflict, wording)
    return { state: key ? 'unlocked' : 'locked', keyIn: key?.source, ...keys, problem }
  } catch (error) {
    if (codeOf(error) !== 'denied') throw error
    return { state: 'locked', ...keys, problem: messageOf(error, wording) }
  }
}

export async function unlock(context: Context, secret: string): Promise<VaultStatus> {
  await unlockVault(context, parseInput(vaultSecretSchema, secret, 'The passphrase'))
  return status(context)
}

export async function lock({ machine }: LocalContext): Promise<boolean> {
  const count = await forgetKeys(machine)
  const variable = keyVariableIn(machine.env)
  if (variable)
    machine.report.warn({ code: 'vault-key-in-variable', problem: `${variable} is set, and still unlocks the vault.` })
  return count > 0
}

export function setPassphrase(context: Context, passphrase: string): Promise<void> {
  return changePassphrase(context, newPassphrase(passphrase))
}
