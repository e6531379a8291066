import { referenceId } from '../../solid/rdf/reference.js'
import { BUILT_IN_BASE_URLS, providerId } from './known-providers.js'

/** A LinX credential as plain data. Values may have the loose types that LinX's writers give them. */
export interface AIConfigCredential {
  id?: string | null
  /** An id, an alias or a link. Without it, the credential's own id names the provider. */
  provider?: string | null
  service?: string | null
  status?: string | null
  apiKey?: string | null
  baseUrl?: string | null
  proxyUrl?: string | null
  label?: string | null
  isDefault?: boolean | string | number | null
  lastUsedAt?: Date | string | number | null
  failCount?: number | string | null
}

/** A LinX provider as plain data. */
export interface AIConfigProvider {
  /** An id, an alias or a link. */
  id?: string | null
  baseUrl?: string | null
  proxyUrl?: string | null
  /** With `round_robin`, a default credential has no precedence. */
  rotationPolicy?: string | null
}

export interface AIConfigSelection<Credential extends AIConfigCredential = AIConfigCredential> {
  providerId: string
  /** The object that was passed in. */
  credential: Credential
  credentialId?: string
  credentialLabel?: string
  apiKey: string
  baseUrl?: string
  proxyUrl?: string
  isDefault: boolean
}

const trimmed = (value: unknown): string | undefined => (typeof value === 'string' && value.trim()) || undefined
const word = (value: unknown): string | undefined => trimmed(value)?.toLowerCase()

/** @internal */
export function providerOf({ provider, id }: AIConfigCredential): string {
  return providerId(trimmed(provider) ?? id ?? '')
}

function serviceOf({ service }: AIConfigCredential): string {
  return word(service) ?? 'ai'
}

/** @internal */
export function statusOf({ status }: AIConfigCredential): string {
  return word(status) ?? 'active'
}

/** @internal */
export function isRoundRobin(policy: string | null | undefined): boolean {
  return /^round[_-]robin$/.test(word(policy) ?? '')
}

function isDefault(credential: AIConfigCredential): boolean {
  return ['true', '1'].includes(String(credential.isDefault))
}

function byTurn(a: AIConfigCredential, b: AIConfigCredential): number {
  const lastUse = ({ lastUsedAt }: AIConfigCredential): number => new Date(lastUsedAt ?? 0).getTime() || 0
  const failures = ({ failCount }: AIConfigCredential): number =>
    typeof failCount === 'number' && Number.isFinite(failCount) ? failCount : 0
  return lastUse(a) - lastUse(b) || failures(a) - failures(b) || (a.id ?? '').localeCompare(b.id ?? '')
}

/**
 * The credential that LinX would use for a provider: among the active ones that have a key, a default first,
 * then the one used longest ago, then the one that failed least. It reads and writes nothing.
 *
 * @example
 * selectAIConfigCredential('claude', [{ id: 'work', provider: 'anthropic', apiKey }])?.credentialId // 'work'
 */
export function selectAIConfigCredential<Credential extends AIConfigCredential>(
  provider: string,
  credentials: readonly Credential[],
  providers: readonly AIConfigProvider[] = [],
  options: { rotationPolicy?: string | null } = {},
): AIConfigSelection<Credential> | undefined {
  const id = providerId(provider)
  if (!id) return undefined
  const record = providers.find((each) => providerId(each.id ?? '') === id)
  const candidates = credentials.filter(
    (each) =>
      providerOf(each) === id && serviceOf(each) === 'ai' && statusOf(each) === 'active' && trimmed(each.apiKey),
  )
  const defaults = isRoundRobin(trimmed(options.rotationPolicy) ?? record?.rotationPolicy)
    ? []
    : candidates.filter(isDefault)
  const [credential] = (defaults.length > 0 ? defaults : candidates).sort(byTurn)
  if (!credential) return undefined
  return {
    providerId: id,
    credential,
    credentialId: trimmed(referenceId(credential.id ?? '')),
    credentialLabel: trimmed(credential.label),
    apiKey: trimmed(credential.apiKey) ?? '',
    baseUrl: trimmed(credential.baseUrl) ?? trimmed(record?.baseUrl) ?? BUILT_IN_BASE_URLS.get(id),
    proxyUrl: trimmed(credential.proxyUrl) ?? trimmed(record?.proxyUrl),
    isDefault: isDefault(credential),
  }
}
