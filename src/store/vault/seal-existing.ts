import { updateDocument } from '../../solid/documents.js'
import type { Change } from '../../solid/rdf/triples.js'
import type { StoreContext } from '../context.js'
import { readProviders } from '../credentials/provider-records.js'
import { credentialsUrl } from '../credentials/records.js'
import { providerOf } from '../credentials/select.js'
import { DAMAGED_COPY } from '../damage.js'
import { type Credential, changeCredential, credentialsIn } from '../linx/credentials.js'
import type { Provider } from '../linx/providers.js'
import { describeRoutes, routeOf, sealFor } from './seal.js'
import { encryptSeal } from './vault.js'

/** A key that was sealed just now. `sentTo` is the only address that a provider's key goes to. */
export interface SealedKey {
  id: string
  sentTo?: string
}

/** Whether the Pod has a key of skillpod's use in plain text. Other services' credentials are LinX's alone. */
export function hasPlainKey({ apiKey, service }: Credential): boolean {
  return Boolean(apiKey) && ['ai', 'skill'].includes(service)
}

/** A plain key beside a sealed one may be anyone's, so it is never sealed in that one's place. */
export const canBeSealed = (credential: Credential): boolean => hasPlainKey(credential) && !credential.sealed

/** The change that puts a sealed key in place of a plain one. */
export async function sealInPlace(key: string, credential: Credential, providers: Provider[]): Promise<Change> {
  const seal = sealFor(credential, credential.apiKey ?? '', providers)
  return changeCredential(credential.resource, { apiKey: null, sealed: await encryptSeal(key, seal) })
}

/** Says what LinX loses when these credentials are sealed. It never used skills' keys. */
export function warnOfLossToLinx({ machine }: StoreContext, credentials: Credential[]): void {
  const names = credentials.filter(({ service }) => service === 'ai').map((each) => `${each.id} (${providerOf(each)})`)
  if (names.length === 0) return
  machine.report.warn({
    code: 'linx-loses-keys',
    problem: `LinX reads only plain keys, so it loses the use of ${names.join(', ')}, as do earlier releases of skillpod.`,
    next: { command: ['credential', 'add', '<provider>', '--plain'], to: 'give LinX a key of its own' },
  })
}

async function warnOfWhatStays({ pod, machine }: StoreContext, credentials: Credential[]): Promise<void> {
  const staying = credentials.filter((each) => each.encrypted || each.oauth || (each.apiKey && !canBeSealed(each)))
  if (staying.length > 0) {
    const problem = `These hold secrets that skillpod does not use, and does not seal: ${staying.map(({ id }) => id).join(', ')}.`
    machine.report.warn({ code: 'secrets-left', problem })
  }
  const copy = credentialsUrl(pod) + DAMAGED_COPY
  if (await pod.head(copy)) {
    const problem = `${copy}, which a repair kept, may still hold keys in plain text. Delete it from the Pod.`
    machine.report.warn({ code: 'plain-copy', subject: copy, problem })
  }
}

/** Each key changes from plain to sealed in one patch, so a cut loses none. `before` is what the Pod was last seen to have. */
export async function sealExistingKeys(context: StoreContext, key: string, before: Credential[]): Promise<SealedKey[]> {
  const { pod } = context
  warnOfLossToLinx(context, before.filter(canBeSealed))
  await warnOfWhatStays(context, before)
  const providers = await readProviders(pod)
  const sealed = new Map<string, SealedKey>()
  const seal = (credential: Credential): Promise<Change> => {
    const { id, service } = credential
    sealed.set(id, { id, sentTo: service === 'ai' ? describeRoutes([routeOf(credential, providers)]) : undefined })
    return sealInPlace(key, credential, providers)
  }
  await updateDocument(pod, credentialsUrl(pod), ({ graph }) =>
    Promise.all(credentialsIn(graph).filter(canBeSealed).map(seal)),
  )
  return [...sealed.values()]
}
