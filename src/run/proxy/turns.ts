import { SkillpodError } from '../../base/errors.js'
import { noCredential, readKeysFor } from '../../store/credentials/keys.js'
import type { Credential } from '../../store/credentials/records.js'
import { type AIConfigSelection, selectAIConfigCredential } from '../../store/credentials/select.js'
import { usageOf } from '../credential-use.js'
import type { Run } from '../run.js'
import type { Context } from '../worker.js'

export type Selection = AIConfigSelection<Credential>

/** The agent's provider, as the Pod has it now. */
export async function providerFor(run: Run): Promise<string> {
  await run.verify()
  const { id, enabled, provider } = run.agent
  if (!enabled) throw new SkillpodError('denied', `The agent ${id} has been disabled or removed.`)
  if (provider?.trim()) return provider
  throw new SkillpodError('not-found', `${id} has no provider.`, {
    subject: id,
    next: { command: ['agent', 'update', id, '--provider', '<id>'], to: 'set one' },
  })
}

/** Gives the provider's credentials one by one, in the order of selection. The first call gives one or throws. */
export async function readTurns(context: Context, name: string): Promise<() => Selection | undefined> {
  const { credentials, provider } = await readKeysFor(context, name)
  const select = (from: Credential[]): Selection | undefined =>
    selectAIConfigCredential(name, usageOf(context).applyTo(from), provider && [provider])
  const first = select(credentials)
  if (!first) throw noCredential(name, credentials)
  let left = credentials.filter((credential) => select([credential])?.baseUrl)
  if (left.length === 0) {
    const id = first.providerId
    throw new SkillpodError('not-found', `${id} has no base URL.`, {
      subject: id,
      next: { command: ['provider', 'set', id, '--base-url', '<url>'], to: 'set one' },
    })
  }
  return () => {
    const selected = select(left)
    left = left.filter(({ id }) => id !== selected?.credential.id)
    return selected
  }
}
