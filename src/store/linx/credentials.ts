import type { Diagnostic } from '../../base/diagnostics.js'
import { decodeSegment } from '../../solid/documents.js'
import * as as from '../../solid/rdf/datatypes.js'
import * as field from '../../solid/rdf/field.js'
import type { Graph, Quad, Resource } from '../../solid/rdf/graph.js'
import { type Changes, changeRecord, type Damage, expectType, readRecord } from '../../solid/rdf/record.js'
import { referenceId } from '../../solid/rdf/reference.js'
import { type Change, iri } from '../../solid/rdf/triples.js'
import { dct, udfs } from '../../solid/rdf/vocab.js'
import type { Seal } from '../vault/seal.js'
import { CREDENTIAL_NAMESPACE, type Generation, generationOf, inBothGenerations } from './generations.js'

export interface CredentialFields {
  /** As it is written: a link or a name. */
  provider?: string
  service: string
  status: string
  apiKey?: string
  /** The key as the vault sealed it. This term is ours, and LinX passes over such a credential. */
  sealed?: string
  baseUrl?: string
  proxyUrl?: string
  label?: string
  organizationId?: string
  projectId?: string
  isDefault: boolean
  lastUsedAt?: string
  failCount: number
  created?: string
}

/** A credential with its key in the clear. What leaves the worker is a `CredentialView`. */
export interface Credential extends CredentialFields {
  id: string
  resource: Resource
  /** It has a secret in one of LinX's envelopes, which are never opened or changed here, even a PLAINTEXT one. */
  encrypted: boolean
  oauth: boolean
  /** The nodes that hold its metadata. */
  metadata: string[]
  // Opening a sealed credential sets these, and `apiKey` if it may be used.
  seal?: Seal
  sealProblem?: string
  /** The problem is that its addresses are not those of its seal. */
  isRedirected?: boolean
  /** Why the vault's key is not to be had. */
  locked?: Diagnostic
}

/** Stands for an address that was damaged. Without one, the key would go to the default address instead. */
export const INVALID_URL = 'about:invalid'
export const DAMAGED = 'damaged'

export const TEXT = as.trimmed(as.textOrLink)
export const LINK: as.Datatype<string> = { ...TEXT, write: iri }
export const LABEL: as.Datatype<string> = { ...TEXT, allowsSeveral: true }
export const TIME: as.Datatype<string> = { ...as.trimmed(as.time), allowsSeveral: true }
export const KEYWORD: as.Datatype<string> = { ...TEXT, parse: (term) => TEXT.parse(term)?.toLowerCase() }

export function address(predicates: string[]): field.Field<string | undefined> {
  return field.ifMalformed(INVALID_URL, field.optional(predicates, TEXT))
}

/** Writers that raced may each have left a count. The highest holds. */
function highestCount(predicates: string[]): field.Field<number> {
  const single = field.withDefault(predicates, as.trimmed(as.number), 0)
  const read: typeof single.read = (terms) => {
    const counts = terms.map((term) => single.read([term]))
    return {
      value: Math.max(0, ...counts.map(({ value }) => value)),
      malformed: counts.some(({ malformed }) => malformed),
    }
  }
  return { ...single, read }
}

const CREDENTIAL = inBothGenerations<CredentialFields>(CREDENTIAL_NAMESPACE, (term) => ({
  provider: field.ifMalformed(INVALID_URL, field.optional(term('provider'), LINK)),
  service: field.ifMalformed(DAMAGED, field.withDefault(term('service'), KEYWORD, 'ai')),
  status: field.ifMalformed(DAMAGED, field.withDefault(term('status'), KEYWORD, 'active')),
  apiKey: field.optional(term('apiKey'), TEXT),
  sealed: field.optional(udfs('sealedKey'), TEXT),
  baseUrl: address(term('baseUrl')),
  proxyUrl: address(term('proxyUrl')),
  label: field.optional(term('label'), LABEL),
  organizationId: field.optional(term('organizationId'), TEXT),
  projectId: field.optional(term('projectId'), TEXT),
  isDefault: field.withDefault(term('isDefault'), as.trimmed(as.boolean), false),
  lastUsedAt: field.optional(term('lastUsedAt'), TIME),
  failCount: highestCount(term('failCount')),
  created: field.optional(dct('created'), TIME),
}))

const ENVELOPE_TERMS = ['encryptedSecret', 'secretPayload', 'wrappedDataKey']
const OAUTH_TERMS = ['oauthAccessToken', 'oauthRefreshToken']

/** A credential's triples, without any secret that the vault has not sealed. */
export function withoutUnsealedSecrets({ resource }: Credential): Quad[] {
  const secret = ['apiKey', ...ENVELOPE_TERMS, ...OAUTH_TERMS].flatMap((name) => CREDENTIAL.newer.term(name))
  return resource.quads.filter(({ predicate }) => !secret.includes(predicate.value))
}

/** The id in a link to a credential. */
export function credentialId(link: string): string {
  return decodeSegment(referenceId(link))
}

export function credentialsIn(graph: Graph, damage?: Damage[]): Credential[] {
  const { shape, term } = CREDENTIAL.newer
  return graph.resources().flatMap((resource) => {
    const values = (...names: string[]): string[] =>
      names
        .flatMap((name) => term(name))
        .flatMap((predicate) => resource.texts(predicate).filter((text) => text.trim()))
    const isTyped = resource.isA(...term('Credential'))
    // One that has lost its type is known by its key and provider. A metadata node has no provider.
    if (!isTyped && (values('apiKey', 'sealedKey').length === 0 || values('provider', 'service').length === 0))
      return []
    const ownTerm = CREDENTIAL[resource.has(term('apiKey')[0]) ? 'newer' : 'older'].term
    expectType(resource, ownTerm('Credential'), damage)
    const fields = readRecord(shape, resource, damage)
    return {
      ...fields,
      status: [fields.provider, fields.baseUrl, fields.proxyUrl].includes(INVALID_URL) ? DAMAGED : fields.status,
      id: credentialId(resource.iri),
      resource,
      encrypted: values(...ENVELOPE_TERMS).length > 0,
      oauth: values(...OAUTH_TERMS).length > 0,
      metadata: values('metadata'),
    }
  })
}

/** A record is changed in the terms that it has. */
export function changeCredential(resource: Resource, changes: Changes<CredentialFields>): Change {
  return changeRecord(CREDENTIAL[generationOf(resource)].shape, resource, changes)
}

export function newCredential(resource: Resource, fields: Changes<CredentialFields>, generation: Generation): Change {
  const { shape, term } = CREDENTIAL[generation]
  const created = generation === 'newer' ? new Date().toISOString() : undefined
  const all = { ...fields, status: 'active', isDefault: fields.isDefault ?? false, failCount: 0, created }
  return changeRecord(shape, resource, all, term('Credential')[0])
}
