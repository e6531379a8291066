import { codeOf } from '../../base/errors.js'
import type { PodClient } from '../../pod/client.js'
import { createDocument, updateDocument } from '../../pod/documents.js'
import { Graph } from '../../rdf/graph.js'
import { insertion, setProperties, triples } from '../../rdf/triples.js'
import type { Layout } from '../layout.js'
import { type AuditEntry, auditTriples, auditUrl, type Session, sessionProperties, sessionUrl } from './shapes.js'

/** One request for a session that `isNew`. Writing the same state twice changes nothing. */
export async function writeSession(pod: PodClient, layout: Layout, session: Session, isNew: boolean): Promise<void> {
  const url = sessionUrl(layout, session)
  const properties = sessionProperties(pod.webId, session)
  if (isNew && (await createDocument(pod, url, triples(url, properties)))) return
  await updateDocument(pod, url, ({ graph }) => setProperties(graph.resource(url), properties))
}

/** One request for each day. Entries have ids of their own, so workers never collide and a repeat adds nothing. */
export async function appendAuditEntries(pod: PodClient, layout: Layout, entries: AuditEntry[]): Promise<void> {
  for (const url of new Set(entries.map((entry) => auditUrl(layout, entry)))) {
    const ofDay = entries.filter((entry) => auditUrl(layout, entry) === url)
    const change = insertion(ofDay.flatMap((entry) => auditTriples(layout, pod.webId, entry)))
    // A patch that only inserts needs no read first, and creates the document. A server without patches needs the read.
    await updateDocument(pod, url, () => change, { from: { url, exists: true, graph: new Graph() } }).catch(
      (error: unknown) => {
        if (codeOf(error) !== 'unsupported') throw error
        return updateDocument(pod, url, () => change)
      },
    )
  }
}
