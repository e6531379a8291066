import type { VaultStatus } from '../../../api/vault/vault.js'
import { SkillpodError } from '../../../base/errors.js'
import { plural } from '../../../base/text.js'
import { withStore } from '../context.js'
import { readSecret } from '../input.js'
import { type JsonOption, note, print, printResult, tone } from '../output.js'

const KEY_PLACES = {
  keychain: "the system's keychain",
  file: 'a file that only you can read',
  variable: 'the environment',
}

/** A passphrase that is typed unseen is asked for twice. */
async function readNewPassphrase(what: string): Promise<string> {
  const passphrase = await readSecret(what)
  if (process.stdin.isTTY && (await readSecret('Once more')) !== passphrase)
    throw new SkillpodError('invalid', 'The two passphrases differ. Nothing was changed.')
  return passphrase
}

function printStatus({ state, keyIn, sealed, plain, problem }: VaultStatus): void {
  if (state === 'none') print('This Pod has no vault. Make one with `skillpod vault init`.')
  else if (keyIn) print(`The vault is unlocked on this machine. Its key is in ${KEY_PLACES[keyIn]}.`)
  else print('The vault is locked on this machine. Unlock it with `skillpod vault unlock`.')
  print(
    `${plural(sealed.length, 'key')} sealed, ${plain.length} in plain text${plain.length > 0 ? `: ${plain.join(', ')}` : ''}.`,
  )
  if (problem) note(tone('red', 'problem: '), problem)
}

export async function init(options: JsonOption & { sealExisting?: boolean; replace?: boolean }): Promise<void> {
  const { sealExisting, replace } = options
  const result = await withStore(async ({ vault }) => {
    const isNew = replace || (await vault.status()).state === 'none'
    const passphrase = await (isNew ? readNewPassphrase('The new passphrase') : readSecret("The vault's passphrase"))
    return vault.init(passphrase, { sealExisting, replace })
  })
  printResult(options, result, ({ recoveryCode, sealed }) => {
    for (const { id, sentTo } of sealed) print(`Sealed ${id}${sentTo ? ` for ${sentTo}` : ''}.`)
    if (sealed.length > 0)
      print("The Pod's operator could read them until now. To be sure of a key, replace it with a new one.")
    if (!recoveryCode) return sealed.length > 0 ? undefined : print('There was no plain key to seal.')
    print('The vault is ready, and unlocked on this machine. New keys are sealed before they leave it.')
    print('This recovery code unlocks it without the passphrase. It is shown only now, so keep it somewhere safe:')
    print(`\n  ${recoveryCode}`)
  })
}

export async function unlock(options: JsonOption): Promise<void> {
  const secret = await readSecret('The passphrase or recovery code')
  printResult(options, await withStore((store) => store.vault.unlock(secret)), printStatus)
}

export async function lock(options: JsonOption): Promise<void> {
  const wasUnlocked = await withStore((store) => store.vault.lock())
  printResult(options, { wasUnlocked }, () =>
    print(wasUnlocked ? 'Locked the vault on this machine.' : "This machine had no copy of a vault's key."),
  )
}

export async function status(options: JsonOption): Promise<void> {
  const result = await withStore((store) => store.vault.status())
  printResult(options, result, printStatus)
  if (result.problem) process.exitCode = 1
}

export async function passphrase(options: JsonOption): Promise<void> {
  const chosen = await readNewPassphrase('The new passphrase')
  await withStore((store) => store.vault.setPassphrase(chosen))
  printResult(options, { changed: true }, () => print('Changed the passphrase. The recovery code stays the same.'))
}
