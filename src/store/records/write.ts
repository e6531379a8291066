import { codeOf } from '../../base/errors.js'
import type { PodClient } from '../../solid/client.js'
import { createDocument, type Document, updateDocument } from '../../solid/documents.js'
import { Graph, type Quad } from '../../solid/rdf/graph.js'
import { type Change, insertion, setProperties, triples } from '../../solid/rdf/triples.js'
import type { Layout } from '../layout.js'
import { type AuditEntry, auditTriples, auditUrl, type Session, sessionProperties, sessionUrl } from './shapes.js'
import type { WaitingRecord } from './spool.js'

/** The options to patch a document that is taken to hold `known`, with no read first. */
const unread = (url: string, known: Quad[]) => ({ from: { url, exists: true, graph: new Graph(known) } })

/** One request, if `follows` rightly says whether the Pod has the beginning. A beginning never replaces an end. */
async function writeSession(pod: PodClient, layout: Layout, session: Session, follows = false): Promise<void> {
  const url = sessionUrl(layout, session)
  const properties = sessionProperties(pod.webId, session)
  const plan = ({ graph }: Document): Change => setProperties(graph.resource(url), properties)
  const asActive = triples(url, sessionProperties(pod.webId, { ...session, ended: undefined }))
  if (follows) await updateDocument(pod, url, plan, unread(url, asActive))
  else if (!(await createDocument(pod, url, triples(url, properties))) && session.ended)
    await updateDocument(pod, url, plan)
}

/** Entries have ids of their own, so workers never collide and a repeat adds nothing. Inserting creates the document. */
async function appendEntries(pod: PodClient, layout: Layout, url: string, entries: AuditEntry[]): Promise<void> {
  const plan = (): Change[] => entries.map((entry) => insertion(auditTriples(layout, pod.webId, entry)))
  await updateDocument(pod, url, plan, unread(url, []))
}

const WRITES_AT_ONCE = 4

/**
 * Writes records, with one request for each session and for each day's entries, and calls `onWritten` with the names
 * of those that the Pod has taken. It stops if the Pod is out of reach or refuses the login. Past a document that
 * fails for a reason of its own it goes on, and throws at the end.
 */
export async function writeRecords(
  pod: PodClient,
  layout: Layout,
  records: Map<string, WaitingRecord>,
  onWritten: (names: string[]) => Promise<void>,
): Promise<void> {
  const days = new Map<string, Map<string, AuditEntry>>()
  const writes: (() => Promise<void>)[] = []
  for (const [name, record] of records) {
    if (record.entry) {
      const url = auditUrl(layout, record.entry)
      days.set(url, (days.get(url) ?? new Map()).set(name, record.entry))
    } else {
      writes.push(() => writeSession(pod, layout, record.session, record.follows).then(() => onWritten([name])))
    }
  }
  for (const [url, entries] of days)
    writes.unshift(() =>
      appendEntries(pod, layout, url, [...entries.values()]).then(() => onWritten([...entries.keys()])),
    )

  const failures: unknown[] = []
  const work = async (): Promise<void> => {
    for (let write = writes.shift(); write; write = writes.shift()) {
      await write().catch((error: unknown) => {
        failures.push(error)
        if (['unreachable', 'usage', 'denied'].includes(codeOf(error) ?? '')) writes.length = 0
      })
    }
  }
  await Promise.all(Array.from({ length: WRITES_AT_ONCE }, work))
  if (failures.length > 0) throw failures[0]
}
