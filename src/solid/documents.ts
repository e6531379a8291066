import { SkillpodError } from '../base/errors.js'
import { linked, parentOf } from './addresses.js'
import type { PodClient } from './client.js'
import { reliableEtag } from './etags.js'
import { Graph, type Quad } from './rdf/graph.js'
import { parseTurtle, TURTLE, writeTurtle } from './rdf/turtle.js'
import { dct, ldp } from './rdf/vocab.js'
import { separateClaims } from './write/claims.js'
import { Conflicts } from './write/conflicts.js'
import { misleadsRdflib } from './write/rdflib-turtle.js'
import { type Plan, toChanges, type UpdateOptions, update } from './write/update.js'

export type { UpdateOptions }

export interface Document {
  url: string
  exists: boolean
  /** Empty if the document does not exist. */
  graph: Graph
  etag?: string
  /** The claims of writers who are about to create it, which `graph` leaves out. See write/claims.ts. */
  claims?: Quad[]
  /** It is spelt in a way that a server that patches with rdflib misreads. */
  misleadsRdflib?: boolean
  /** It is small, and any write after this read changes its ETag. Replacing it is then as good as a patch. */
  isReplaceable?: boolean
}

export interface Member {
  url: string
  /** The last path segment, decoded and without a container's slash. */
  name: string
  isContainer: boolean
  modified?: Date
  bytes?: number
}

type Content = Uint8Array | string | undefined

const MOST_REPLACED_BYTES = 200_000
const POSIX_SIZE = 'http://www.w3.org/ns/posix/stat#size'

export const absentDocument = (url: string): Document => ({ url, exists: false, graph: new Graph() })

export async function readDocument(pod: PodClient, url: string): Promise<Document> {
  const fetched = await pod.get(url, { accept: TURTLE })
  if (!fetched) return absentDocument(url)
  const text = fetched.bytes.toString()
  return separateClaims({
    url,
    exists: true,
    graph: parseTurtle(text, url),
    etag: fetched.headers.get('etag'),
    misleadsRdflib: misleadsRdflib(text),
    isReplaceable: fetched.bytes.length <= MOST_REPLACED_BYTES && reliableEtag(url, fetched) !== undefined,
  })
}

/** False if the document exists already. */
export function createDocument(pod: PodClient, url: string, quads: Quad[]): Promise<boolean> {
  return pod.put(url, writeTurtle(quads, url), TURTLE, 'absent')
}

/** Creates a container, unless it exists. */
export async function ensureContainer(pod: PodClient, url: string): Promise<void> {
  if (await pod.head(url)) return
  const { createContainerAt } = await import('@inrupt/solid-client')
  await createContainerAt(url, { fetch: pod.fetch }).catch(async (error) => {
    const createdMeanwhile = await pod.head(url)
    if (!createdMeanwhile) throw error
  })
}

/** What a container holds; nothing if it does not exist. */
export async function listContainer(pod: PodClient, url: string): Promise<Member[]> {
  return parseMembers((await readDocument(pod, url)).graph, url)
}

export function parseMembers(graph: Graph, url: string): Member[] {
  const members = graph.resource(url).texts(ldp('contains'))
  return members
    .filter((member) => member.startsWith(url) && member !== url)
    .map((member) => {
      const modified = graph.resource(member).text(dct('modified'))
      return {
        url: member,
        name: decodeSegment(member.slice(url.length).replace(/\/$/, '')),
        isContainer: member.endsWith('/'),
        modified: modified ? new Date(modified) : undefined,
        bytes: graph.resource(member).number(POSIX_SIZE),
      }
    })
}

/** A path segment or fragment as text. One that is not validly encoded stays as it is. */
export function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment)
  } catch {
    return segment
  }
}

/**
 * Reads a document, and applies the change that `plan` makes for it. On a lost race it reads and plans
 * again, so `plan` must return an empty change when its work is already done. Triples that the change
 * does not name survive. Returns whether anything was written.
 */
export function updateDocument(pod: PodClient, url: string, plan: Plan, options?: UpdateOptions): Promise<boolean> {
  return update({ pod, url, isDescription: false, read: () => readDocument(pod, url) }, plan, options)
}

/**
 * Where the triples about a container are kept: at its `describedby` link, or in the container itself if it has none.
 * It may be undefined if the container does not exist.
 */
export async function descriptionUrl(pod: PodClient, container: string): Promise<string | undefined> {
  const known = pod.server.descriptionOf(container)
  if (known) return known
  const headers = await pod.head(container)
  return headers && (linked(headers, 'describedby', container)[0] ?? container)
}

export async function readDescription(pod: PodClient, container: string): Promise<Document> {
  const url = await descriptionUrl(pod, container)
  return url ? readDocument(pod, url) : absentDocument(container)
}

/** `updateDocument` for the description of a container, which must exist unless the plan changes nothing. */
export async function updateDescription(
  pod: PodClient,
  container: string,
  plan: Plan,
  options?: UpdateOptions,
): Promise<boolean> {
  const url = await descriptionUrl(pod, container)
  if (!url) {
    if (toChanges(await plan(absentDocument(container))).length === 0) return false
    throw new SkillpodError('not-found', `There is no container ${container}.`, { subject: container })
  }
  try {
    return await update({ pod, url, isDescription: true, read: () => readDocument(pod, url) }, plan, options)
  } finally {
    // Copies of a description are kept under its container's URL.
    if (parentOf(url) !== container) pod.events.emit('write', container)
  }
}

/**
 * Replaces a file with what `plan` makes of its bytes, which are undefined if it does not exist. If `plan` returns
 * undefined the file stays. On a lost race it reads and plans again.
 */
export async function updateFile(
  pod: PodClient,
  url: string,
  type: string,
  plan: (bytes: Buffer | undefined) => Content | Promise<Content>,
): Promise<void> {
  const conflicts = new Conflicts(url)
  for (let file = await pod.get(url); ; ) {
    const content = await plan(file?.bytes)
    if (content === undefined) return
    if (await pod.put(url, content, type, file ? { etag: file.headers.get('etag') } : 'absent')) return
    await conflicts.wait()
    const before = file?.bytes
    file = await pod.get(url)
    conflicts.count({ changed: before && file ? !before.equals(file.bytes) : before !== file?.bytes })
  }
}
