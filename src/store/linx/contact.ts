import { createDocument, type Document, readDocument, updateDocument } from '../../solid/documents.js'
import * as as from '../../solid/rdf/datatypes.js'
import * as field from '../../solid/rdf/field.js'
import { type Changes, changeRecord, type RecordOf, readRecord, writeChanges } from '../../solid/rdf/record.js'
import { iri, triples } from '../../solid/rdf/triples.js'
import { foaf, rdf, schema, udfs, vcard } from '../../solid/rdf/vocab.js'
import { ignoreDamage, type StoreContext } from '../context.js'
import { type AgentLocation, DELETED_AT } from './agents.js'
import { TIMES, withTimes } from './times.js'

// LinX shows an agent through its contact.

const CONTACT = {
  name: field.optional(vcard('fn'), as.prose),
  kind: field.optional(udfs('contactType'), as.text),
  // The link to the agent, by generation.
  older: field.optional(foaf('primaryTopic'), as.link),
  newer: field.optional(schema('about'), as.link),
  deletedAt: field.optional(DELETED_AT, as.time),
}

type Contact = RecordOf<typeof CONTACT>

/** A person's contact may have the agent's id already. */
export const contactUrls = ({ layout }: StoreContext, { id }: AgentLocation): string[] => [
  layout.contact(id),
  layout.contact(`${id}-agent`),
]

/** False if the document is not the agent's contact. One that cannot be parsed is passed over. */
async function updateContactAt(
  { pod }: StoreContext,
  agent: AgentLocation,
  url: string,
  changesFor: (contact: Contact) => Changes<Contact>,
): Promise<boolean> {
  const from = await readDocument(pod, url).catch(ignoreDamage)
  const { older, newer } = from ? readRecord(CONTACT, from.graph.resource(url)) : {}
  if (![older, newer].includes(agent.url)) return false
  const plan = ({ graph }: Document) => {
    const resource = graph.resource(url)
    return withTimes(resource, changeRecord(CONTACT, resource, changesFor(readRecord(CONTACT, resource))))
  }
  await updateDocument(pod, url, plan, { from })
  return true
}

/** Changes the agent's contact, if it has one. */
export async function updateContact(
  context: StoreContext,
  agent: AgentLocation,
  changes: Changes<Contact>,
): Promise<void> {
  for (const url of contactUrls(context, agent)) if (await updateContactAt(context, agent, url, () => changes)) return
}

/** Makes the agent's contact, or brings back a deleted one. One in use stays as it is. True if it is new. */
export async function ensureContact(context: StoreContext, agent: AgentLocation, name: string): Promise<boolean> {
  const now = new Date().toISOString()
  const properties = {
    [rdf('type')]: [iri(vcard('Individual')), iri(udfs('AgentContact'))],
    ...writeChanges(CONTACT, { name, kind: 'agent', [agent.layout]: agent.url }),
    ...writeChanges(TIMES, { created: now, modified: now }),
  }
  const revive = ({ deletedAt }: Contact): Changes<Contact> => (deletedAt ? { name, deletedAt: null } : {})
  for (const url of contactUrls(context, agent)) {
    if (await createDocument(context.pod, url, triples(url, properties))) return true
    if (await updateContactAt(context, agent, url, revive)) break
  }
  return false
}
