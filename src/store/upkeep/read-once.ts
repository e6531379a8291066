import { DocumentCache } from '../../solid/cache.js'
import { type Fetched, PodClient } from '../../solid/client.js'
import { listContainer } from '../../solid/documents.js'
import { TURTLE } from '../../solid/rdf/turtle.js'
import type { PodRequest } from '../../solid/transport.js'
import { contextWith, type StoreContext } from '../context.js'

const ABSENT: Fetched = { status: 404, headers: new Map(), bytes: Buffer.alloc(0) }

class ReadOnceClient extends PodClient {
  readonly #context: StoreContext
  readonly #documents = new Map<string, Promise<Fetched>>()
  /** The members of each container that was surveyed. */
  readonly #listings = new Map<string, string[]>()

  constructor(context: StoreContext) {
    const { pod, machine } = context
    super(pod.connection, machine.config.network, pod)
    this.#context = context
  }

  /** Lists a container, so that the folders which it lacks are not asked for. An empty listing is not relied on. */
  async survey(container: string): Promise<void> {
    // If it cannot be listed, each reader asks for itself, and reports its own failure.
    const members = await listContainer(this, container).catch(() => [])
    const urls = members.map(({ url }) => url)
    if (urls.length > 0) this.#listings.set(container, urls)
  }

  override async request(request: PodRequest): Promise<Fetched> {
    const { pod, layout } = this.#context
    const { method, url, headers } = request
    // The skills' own files are many, and each is read once anyway.
    const isSkillFile = url.startsWith(layout.skills) && url !== layout.catalog
    const isDocumentRead = method === 'GET' && headers?.accept === TURTLE && !headers['if-none-match']
    if (isSkillFile || !(isDocumentRead || method === 'HEAD')) return pod.request(request)
    if (this.#isInUnlistedFolder(url)) return ABSENT
    const answer = this.#documents.get(url) ?? pod.request(request)
    if (isDocumentRead) this.#documents.set(url, answer)
    return answer
  }

  /** Only of folders with no dot in front: listings leave out access rules, and on some servers every dot name. */
  #isInUnlistedFolder(url: string): boolean {
    return [...this.#listings].some(([container, members]) => {
      const folder = url.startsWith(container) && /^\w[\w-]*\//.exec(url.slice(container.length))?.[0]
      return folder && !members.includes(container + folder)
    })
  }
}

/**
 * A context for one pass over the Pod that changes nothing. Each RDF document is fetched once, however many readers
 * ask for it, and the containers in `surveyed` are listed first.
 */
export async function readingOnce(context: StoreContext, surveyed: string[] = []): Promise<StoreContext> {
  const pod = new ReadOnceClient(context)
  for (const container of surveyed) await pod.survey(container)
  // A cache with copies would be answered "not modified", which leaves no content for the other readers.
  return contextWith(context, { pod, cache: new DocumentCache(pod) })
}
