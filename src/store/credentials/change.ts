import { randomBytes } from 'node:crypto'
import { isDeepStrictEqual } from 'node:util'
import type { NextStep } from '../../base/diagnostics.js'
import { SkillpodError } from '../../base/errors.js'
import { type Document, updateDocument } from '../../solid/documents.js'
import { type Change, combine, deletion } from '../../solid/rdf/triples.js'
import type { StoreContext } from '../context.js'
import {
  type Credential,
  changeCredential,
  credentialId,
  credentialsIn,
  INVALID_URL,
  newCredential,
} from '../linx/credentials.js'
import type { Generation } from '../linx/generations.js'
import { changeProvider, type Provider, providerUrl } from '../linx/providers.js'
import { readSettings, type SkillSettings, updateSettings } from '../settings.js'
import { keyFields } from '../vault/new-key.js'
import { ADDRESSES, type Address } from '../vault/seal.js'
import { Vault } from '../vault/vault.js'
import { openForProvider } from './keys.js'
import { BUILT_IN_BASE_URLS, providerId } from './known-providers.js'
import { type CredentialView, viewOf } from './list.js'
import { requirePrivate } from './privacy.js'
import { findProvider, generationOfPod } from './provider-records.js'
import { credentialsUrl, readCredentials } from './records.js'
import { providerOf } from './select.js'
import { skillKeyId } from './skill-keys.js'

export interface CredentialInput {
  provider: string
  apiKey: string
  id?: string
  label?: string
  isDefault?: boolean
  baseUrl?: string
  proxyUrl?: string
  /** Lets it take the place of another key with that id. */
  replace?: boolean
  /** Do not seal it although the Pod has a vault, so that LinX can read it. */
  plain?: boolean
}

interface Entry extends Omit<CredentialInput, 'provider'> {
  id: string
  service: 'ai' | 'skill'
  /** A link. */
  provider?: string
  /** If another credential has this key for this provider, change that one instead. */
  reusesTwin?: boolean
}

const keyOf = ({ seal, apiKey }: Credential): string | undefined => seal?.key ?? apiKey

function checkReplacement(present: Credential, entry: Entry): void {
  const refuse = (why: string, next?: NextStep): never => {
    throw new SkillpodError('conflict', `The credential ${entry.id} exists, ${why}. Choose another id.`, {
      subject: entry.id,
      next,
    })
  }
  const remove = { command: ['credential', 'remove', entry.id], to: 'free this one' }
  if (present.encrypted) refuse("in LinX's encrypted form, which only LinX can change")
  if (present.service !== entry.service) refuse(`for the service ${present.service}`, remove)
  if (providerOf(present) !== providerOf(entry)) refuse(`for ${providerOf(present)}`, remove)
  if ((present.apiKey || present.sealed) && keyOf(present) !== entry.apiKey && !entry.replace)
    refuse('with another key', { option: 'replace', to: 'replace that key' })
}

/** An encrypted credential is never selected here, and stays as it is. */
function clearOtherDefaults(credentials: Credential[], entry: Entry): Change[] {
  return credentials
    .filter((other) => other.id !== entry.id && other.isDefault && (other.apiKey || !other.encrypted))
    .filter((other) => other.service === 'ai' && providerOf(other) === providerOf(entry))
    .map(({ resource }) => changeCredential(resource, { isDefault: false }))
}

/** The address that a credential keeps when its key is stored again. One that it was sealed without is someone else's. */
function keptAddress(present: Credential | undefined, address: Address): string | undefined {
  const isForeign = present?.[address] === INVALID_URL || present?.seal?.inherited.includes(address)
  return isForeign ? undefined : present?.[address]
}

/**
 * Writes a credential, if its document is private, and gives its IRI. In a Pod with a vault the key is sealed for
 * `provider`'s addresses. Fields that `entry` leaves out keep their values.
 */
export async function writeCredential(
  context: StoreContext,
  entry: Entry,
  generation: Generation,
  provider?: Provider,
): Promise<string> {
  const url = credentialsUrl(context.pod)
  const { service, label, isDefault, apiKey } = entry
  const providers = provider ? [provider] : []
  let subject = ''
  let announce: (() => Promise<void> | void) | undefined
  await requirePrivate(context, url)
  const plan = async ({ graph }: Document): Promise<Change> => {
    const vault = new Vault(context, graph)
    const others = await vault.open(providers)
    const isTwin = (each: Credential): boolean => providerOf(each) === providerOf(entry) && keyOf(each) === apiKey
    const present = others.find(({ id }) => id === entry.id) ?? (entry.reusesTwin ? others.find(isTwin) : undefined)
    const [baseUrl, proxyUrl] = ADDRESSES.map((address) => entry[address] ?? keptAddress(present, address))
    const credential = { ...entry, id: present?.id ?? entry.id, baseUrl, proxyUrl }
    const newKey = { credential, apiKey, plain: entry.plain, given: entry, present, others, providers }
    const key = await keyFields(context, vault, newKey)
    if (present) checkReplacement(present, entry)
    const fields = { ...key.fields, service, label, isDefault, baseUrl: baseUrl ?? null, proxyUrl: proxyUrl ?? null }
    subject = present?.resource.iri ?? `${url}#${encodeURIComponent(entry.id)}`
    announce = key.announce
    return combine([
      present
        ? changeCredential(present.resource, {
            ...fields,
            status: 'active',
            failCount: keyOf(present) === apiKey ? undefined : 0,
          })
        : newCredential(graph.resource(subject), { ...fields, provider: entry.provider }, generation),
      ...(isDefault ? clearOtherDefaults(others, credential) : []),
    ])
  }
  await updateDocument(context.pod, url, plan, { exclusive: true })
  await announce?.()
  return subject
}

/** Stores a provider's key. Giving the same key again changes only the other fields given. */
export async function addCredential(context: StoreContext, input: CredentialInput): Promise<CredentialView> {
  const { pod, machine } = context
  const { provider: name, ...fields } = input
  const provider = providerId(name)
  const [record, generation] = await Promise.all([findProvider(pod, provider), generationOfPod(context)])
  const link = record?.resource.iri ?? providerUrl(pod.root, provider)
  const named = { id: fields.id ?? `${provider}-${randomBytes(3).toString('hex')}`, reusesTwin: !fields.id }
  const id = credentialId(
    await writeCredential(context, { ...fields, ...named, service: 'ai', provider: link }, generation, record),
  )
  if (!record) {
    // LinX shows a key under the record of its provider.
    await updateDocument(pod, link, ({ graph }) => changeProvider(graph.resource(link), {}, generation))
  }
  const after = await openForProvider(context, name)
  const stored = after.credentials.find((each) => each.id === id)
  if (!stored) throw new SkillpodError('conflict', `Another writer removed ${id} at once. Add it again.`)
  if (!(stored.baseUrl ?? after.provider?.baseUrl ?? BUILT_IN_BASE_URLS.get(provider)))
    machine.report.warn({
      code: 'no-base-url',
      subject: provider,
      problem: `${provider} has no base URL.`,
      next: { command: ['provider', 'set', provider, '--base-url', '<url>'], to: 'set one' },
    })
  return viewOf(stored, after.next?.credential === stored)
}

/** Deletes the credentials that `chosen` picks, with the nodes that hold their metadata, and skills' links to them. */
export async function deleteCredentials(
  context: StoreContext,
  chosen: (credential: Credential) => boolean,
): Promise<string[]> {
  const ids = new Set((await readCredentials(context.pod)).filter(chosen).map(({ id }) => id))
  if (ids.size === 0) return []
  // Links go first: a skill whose link leads nowhere cannot be executed.
  const unlinked = (settings: SkillSettings, name: string): SkillSettings => ({
    ...settings,
    ...(settings.credential && ids.has(credentialId(settings.credential)) && { credential: undefined }),
    secrets: settings.secrets.filter((variable) => !ids.has(skillKeyId(name, variable))),
  })
  const skills = [...(await readSettings(context))].flatMap(([name, settings]) =>
    isDeepStrictEqual(settings, unlinked(settings, name)) ? [] : name,
  )
  if (skills.length > 0) await updateSettings(context, skills, unlinked)
  const plan = ({ graph }: Document): Change => {
    const all = credentialsIn(graph)
    const nodesOf = ({ resource, metadata }: Credential): string[] => [resource.iri, ...metadata]
    const kept = all.filter((each) => !chosen(each)).flatMap(nodesOf)
    const going = all
      .filter(chosen)
      .flatMap(nodesOf)
      .filter((node) => !kept.includes(node))
    return deletion([...new Set(going)].flatMap((node) => graph.resource(node).quads))
  }
  await updateDocument(context.pod, credentialsUrl(context.pod), plan, { exclusive: true })
  return [...ids]
}

export async function removeCredential(context: StoreContext, id: string): Promise<void> {
  if ((await deleteCredentials(context, (each) => each.id === id)).length > 0) return
  // The id is not repeated, since a key is easily given in its place.
  throw new SkillpodError('not-found', 'The Pod has no credential with that id.', {
    next: { command: ['credential', 'list'], to: 'see the ids' },
  })
}
