import { compareText } from '../../base/text.js'
import type { Damage } from '../../solid/rdf/record.js'
import { reportDamage, type StoreContext } from '../context.js'
import { warnOfDamage } from '../damage.js'
import { readSettings, type SkillSettings } from '../settings.js'
import { describeRoutes } from '../vault/seal.js'
import { nextInTurn, noCredential, openCredentials, openForProvider } from './keys.js'
import { maskKey, maskUrl } from './mask.js'
import { readProviders } from './provider-records.js'
import { type Credential, credentialId, whyUnusable } from './records.js'
import { providerOf } from './select.js'
import { skillKeyId } from './skill-keys.js'

/** A credential as it may be shown. */
export interface CredentialView {
  id: string
  /** Only for the service `ai`. */
  provider?: string
  service: string
  status: string
  label?: string
  maskedKey?: string
  /** Whether the Pod has it only encrypted, in the vault. */
  sealed: boolean
  /** The only address that a provider's sealed key is sent to. It is known while the vault is unlocked. */
  sealedFor?: string
  isDefault: boolean
  baseUrl?: string
  proxyUrl?: string
  lastUsedAt?: string
  failCount: number
  /** Why it cannot be used here. */
  unusable?: string
  /** Whether its provider's next request would take it. */
  next: boolean
}

export interface SelectionView {
  credentialId: string
  providerId: string
  label?: string
  isDefault: boolean
  baseUrl?: string
  proxyUrl?: string
}

export function viewOf(credential: Credential, next: boolean): CredentialView {
  const { id, service, status, label, apiKey, isDefault, lastUsedAt, failCount } = credential
  return {
    id,
    provider: service === 'ai' ? providerOf(credential) : undefined,
    service,
    status,
    label,
    maskedKey: apiKey && maskKey(apiKey),
    sealed: Boolean(credential.sealed),
    sealedFor: service === 'ai' && credential.seal ? describeRoutes(credential.seal.routes) : undefined,
    isDefault,
    baseUrl: maskUrl(credential.baseUrl),
    proxyUrl: maskUrl(credential.proxyUrl),
    lastUsedAt,
    failCount,
    unusable: whyUnusable(credential),
    next,
  }
}

/** The ids of the credentials that skills' settings link to. */
export async function linkedCredentials(context: StoreContext): Promise<Set<string>> {
  const idsOf = ([name, { credential, secrets }]: [string, SkillSettings]): string[] => [
    ...(credential ? [credentialId(credential)] : []),
    ...secrets.map((variable) => skillKeyId(name, variable)),
  ]
  return new Set([...(await readSettings(context))].flatMap(idsOf))
}

export async function listCredentials(context: StoreContext): Promise<CredentialView[]> {
  const damage: Damage[] = []
  const reading = readProviders(context.pod, damage)
  const [credentials, providers] = await Promise.all([openCredentials(context, () => true, reading, damage), reading])
  warnOfDamage(context, damage)
  const locked = credentials.find((each) => each.locked)?.locked
  if (locked) context.machine.report.warn({ ...locked, code: 'vault-locked' })
  const inUse = [...new Set(credentials.map(providerOf))]
  const next = new Set(inUse.map((id) => nextInTurn(id, credentials, providers)?.credential))
  const order = ({ service, provider, id }: CredentialView): string => [service, provider, id].join('\0')
  const hasSkillKeys = credentials.some(({ service }) => service === 'skill')
  const linked = hasSkillKeys ? await linkedCredentials(context).catch(reportDamage(context.machine)) : undefined
  const markUnlinked = (view: CredentialView): CredentialView =>
    view.service === 'skill' && linked && !linked.has(view.id)
      ? { ...view, unusable: view.unusable ?? 'no skill has it any more' }
      : view
  return credentials
    .map((each) => markUnlinked(viewOf(each, next.has(each))))
    .sort((a, b) => compareText(order(a), order(b)))
}

/** The credential that the provider's next request would take. Asking does not count as a use. */
export async function selectCredential(context: StoreContext, name: string): Promise<SelectionView> {
  const { credentials, next: selected } = await openForProvider(context, name)
  if (!selected) throw noCredential(name, credentials)
  return {
    credentialId: selected.credential.id,
    providerId: selected.providerId,
    label: selected.credentialLabel,
    isDefault: selected.isDefault,
    baseUrl: maskUrl(selected.baseUrl),
    proxyUrl: maskUrl(selected.proxyUrl),
  }
}
