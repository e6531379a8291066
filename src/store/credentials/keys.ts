import type { Diagnostic } from '../../base/diagnostics.js'
import { SkillpodError } from '../../base/errors.js'
import type { Damage } from '../../solid/rdf/record.js'
import type { StoreContext } from '../context.js'
import { salvageDocument } from '../damage.js'
import { type Credential, credentialsIn } from '../linx/credentials.js'
import type { Provider } from '../linx/providers.js'
import { ADDRESSES, type Address, comparable } from '../vault/seal.js'
import { providerId } from './known-providers.js'
import { findProvider } from './provider-records.js'
import { credentialsUrl, whyUnusable } from './records.js'
import { type AIConfigSelection, providerOf, selectAIConfigCredential } from './select.js'
import { usageAfter, WaitingUses } from './waiting-uses.js'

/** The credentials that `isWanted` picks, with the sealed ones opened. A Pod with none does not load the vault's code. */
export async function openCredentials(
  context: StoreContext,
  isWanted: (credential: Credential) => boolean,
  providers: Promise<Provider[]> | Provider[] = [],
  damage?: Damage[],
): Promise<Credential[]> {
  // These are read first, so that a use which is being written is seen in at least one of the two.
  const uses = new WaitingUses(context).list()
  const [{ graph }, records] = await Promise.all([salvageDocument(context.pod, credentialsUrl(context.pod)), providers])
  const credentials = credentialsIn(graph, damage)
    .filter(isWanted)
    .map((each) => ({ ...each, ...usageAfter(each, uses) }))
  if (!credentials.some(({ sealed }) => sealed)) return credentials
  const { Vault } = await import('../vault/vault.js')
  return new Vault(context, graph, credentials).open(records)
}

/** All that selection needs for one provider: two requests, sent together, if its record is in the usual place. */
export async function openForProvider(
  context: StoreContext,
  name: string,
): Promise<{ credentials: Credential[]; provider?: Provider; next: ReturnType<typeof nextInTurn> }> {
  const id = providerId(name)
  const reading = findProvider(context.pod, id).then((provider) => (provider ? [provider] : []))
  const credentials = await openCredentials(context, (each) => providerOf(each) === id, reading)
  const providers = await reading
  return { credentials, provider: providers[0], next: nextInTurn(name, credentials, providers) }
}

/** The credential whose turn it is. One in a locked vault keeps its turn, so that another account does not pay for it. */
export function nextInTurn(
  name: string,
  credentials: Credential[],
  providers: Provider[],
): Omit<AIConfigSelection<Credential>, 'apiKey'> | undefined {
  const candidates = credentials.map((original) => ({
    ...original,
    apiKey: original.locked ? 'locked' : original.apiKey,
    original,
  }))
  const selected = selectAIConfigCredential(name, candidates, providers)
  return selected && { ...selected, credential: selected.credential.original }
}

/** The error for a provider with no candidate. It says what is wrong with each credential that it has. */
export function noCredential(provider: string, credentials: Credential[]): SkillpodError {
  const id = providerId(provider)
  const unusable = credentials.filter((each) => providerOf(each) === id && whyUnusable(each))
  const why = unusable.length > 0 ? ` (${unusable.map((each) => `${each.id}: ${whyUnusable(each)}`).join('; ')})` : ''
  const refused = unusable.find(({ sealProblem }) => sealProblem)
  return new SkillpodError(refused ? 'denied' : 'not-found', `The Pod has no usable credential for ${id}${why}.`, {
    subject: id,
    next: refused ? keyRefused(refused).next : { command: ['credential', 'add', id], to: 'add one' },
  })
}

/** What to say of a sealed key that does not match its record. */
export function keyRefused(credential: Credential): Pick<Diagnostic, 'problem' | 'next'> {
  const { id, service, seal, sealProblem, isRedirected } = credential
  const problem = `The key ${id} is not used: ${sealProblem}.`
  if (service !== 'ai') return { problem }
  const provider = providerOf(credential)
  const ownAddressesHold = (address: Address): boolean =>
    credential[address]
      ? seal?.routes[0]?.[address] === comparable(credential[address])
      : seal?.inherited.includes(address) === true
  const isProviderChanged = isRedirected && ADDRESSES.every(ownAddressesHold)
  const next = isProviderChanged
    ? {
        command: ['provider', 'set', provider, '--base-url', '<url>', '--proxy-url', '<url>'],
        to: "set the addresses that you trust ('' for none)",
      }
    : { command: ['credential', 'add', provider, '--id', id, '--replace'], to: 'store it again' }
  return { problem, next }
}

/** The error for a key that is needed while the vault is locked. */
export function keyLocked({ id, locked }: Credential): SkillpodError {
  return new SkillpodError('denied', `The key ${id} is sealed. ${locked?.problem}`, { subject: id, next: locked?.next })
}

/** `openForProvider` for a request that is about to be sent. It throws if the key whose turn it is is locked. */
export async function readKeysFor(context: StoreContext, name: string): ReturnType<typeof openForProvider> {
  const opened = await openForProvider(context, name)
  const { credentials, next } = opened
  if (next?.credential.locked) throw keyLocked(next.credential)
  // With no key left, the caller's error gives these reasons.
  for (const refused of next ? credentials.filter(({ sealProblem }) => sealProblem) : [])
    context.machine.report.warn({ code: 'damaged', subject: refused.id, ...keyRefused(refused) })
  return opened
}
