import { codeOf, SkillpodError } from '../base/errors.js'
import { linked } from '../pod/addresses.js'
import { PodClient } from '../pod/client.js'
import { createDocument, readDocument } from '../pod/documents.js'
import { Graph } from '../rdf/graph.js'
import type { StoreContext } from '../store/context.js'
import { policyLinks, type Rules, strangersMay } from './open-rules.js'

/** Policies, and then their matchers, may each stand in a document of their own. */
async function withPolicies(pod: PodClient, graph: Graph, seen: Set<string>): Promise<Graph> {
  const urls = [...new Set(policyLinks(graph).map((link) => link.replace(/#.*/, '')))].filter((url) => !seen.has(url))
  if (urls.length === 0) return graph
  const documents = await Promise.all(urls.map((url) => readDocument(pod, url)))
  const merged = new Graph([graph, ...documents.map((document) => document.graph)].flatMap(({ quads }) => quads))
  return withPolicies(pod, merged, new Set([...seen, ...urls]))
}

/** The rules of a document and of each container up to the Pod root, where there are any. */
async function readRules(pod: PodClient, url: string): Promise<Rules[]> {
  const slashes = [...url.matchAll(/\//g)].map(({ index }) => url.slice(0, index + 1))
  const containers = slashes.filter((container) => container.startsWith(pod.root)).reverse()
  const levels = [url, ...containers].map(async (level): Promise<Rules[]> => {
    const [address] = linked((await pod.head(level)) ?? new Headers(), 'acl', level)
    if (!address) throw new SkillpodError('unsupported', `${level} links to no access rules.`)
    const { exists, graph } = await readDocument(pod, address)
    if (!exists) return []
    return [
      { graph: await withPolicies(pod, graph, new Set([address])), inheritedFrom: level === url ? undefined : level },
    ]
  })
  return (await Promise.all(levels)).flat()
}

/** Who has access that should not, in words. Undefined if the document is private. It must exist. */
async function exposureOf({ pod, machine }: StoreContext, url: string): Promise<string | undefined> {
  const stranger = new PodClient({ ...pod.connection, fetch }, machine.config.network)
  if ((await stranger.request({ method: 'HEAD', url })).status === 200) return 'the public can read'
  try {
    const access = strangersMay(url, await readRules(pod, url))
    // Who can change it can send the key to a base URL of their own.
    return access && `anyone with a WebID can ${access}`
  } catch (error) {
    if (codeOf(error) !== 'denied' && codeOf(error) !== 'unsupported') throw error
    machine.report.warn(
      `The public cannot read ${url}, but this login cannot see its access rules. Check that other logged-in users cannot read it.`,
    )
    return undefined
  }
}

/**
 * Refuses a document that strangers can read or change. One that does not exist is first made, empty, so that the
 * server itself answers for whatever it inherits.
 */
export async function requirePrivate(context: StoreContext, url: string): Promise<void> {
  const { pod } = context
  const created = !(await pod.head(url)) && (await createDocument(pod, url, []))
  const exposure = await exposureOf(context, url)
  if (!exposure) return
  if (created) {
    const { etag, graph } = await readDocument(pod, url)
    if (etag && graph.quads.length === 0) await pod.request({ method: 'DELETE', url, headers: { 'if-match': etag } })
  }
  throw new SkillpodError(
    'denied',
    `Nothing was stored, because ${exposure} ${url}. Take that access away, on the document or the container it inherits from, and try again.`,
  )
}
