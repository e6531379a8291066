import { EventEmitter } from 'node:events'
import { Readable } from 'node:stream'
import { bytesOf } from '../base/bytes.js'
import type { NetworkConfig } from '../base/config.js'
import { asFetch, isOk, type ResponseHeaders } from '../base/http.js'
import { noAnswerIn } from '../base/patience.js'
import type { Connection } from './connection.js'
import { unmarked } from './etags.js'
import { TURTLE } from './rdf/turtle.js'
import { refusesDotNames, unexpected } from './refusals.js'
import { guardingRoot, isWrite } from './root-guard.js'
import { ServerTraits } from './server-traits.js'
import { type Consumer, noTraffic, type PodRequest, type Traffic, type Transport, transport } from './transport.js'

export { unexpected }

export interface Fetched {
  status: number
  headers: ResponseHeaders
  bytes: Buffer
}

/** Makes a write depend on the resource's state: `absent`, or an ETag that it must still have, if it has one. */
export type Precondition = 'absent' | { etag: string | undefined }

const isGone = (status: number): boolean => status === 404 || status === 410

/** The Solid protocol on bytes. documents.ts builds RDF reads and writes on it. */
export class PodClient {
  readonly connection: Connection
  readonly root: string
  /** `write` follows every attempt to change a resource, whatever its outcome. */
  readonly events = new EventEmitter<{ write: [url: string] }>()
  readonly server: ServerTraits
  readonly traffic: Traffic
  readonly #transport: Transport
  #refusesDotNames: Promise<boolean> | undefined
  #giveUp: AbortSignal | undefined

  /** A `sibling` is a client of the same connection. The two count their traffic, and learn of the server, together. */
  constructor(connection: Connection, network: NetworkConfig, sibling?: PodClient) {
    this.connection = connection
    this.root = connection.root
    this.server = sibling?.server ?? new ServerTraits()
    this.traffic = sibling?.traffic ?? noTraffic()
    this.#transport = transport(connection.send, network, this.traffic)
  }

  /** A client of the same Pod with other time-outs and a queue of its own. Its requests count in this one's traffic. */
  withNetwork(network: NetworkConfig): PodClient {
    return new PodClient(this.connection, network, this)
  }

  get webId(): string {
    return this.connection.webId
  }

  /** Runs work that can do without the Pod. Once nothing has arrived for `seconds`, reads fail until it has ended. */
  async impatiently<T>(seconds: number, work: () => Promise<T>): Promise<T> {
    const patience = new AbortController()
    let received = this.traffic.bytesReceived
    const timer = setInterval(() => {
      if (this.traffic.bytesReceived === received) patience.abort(noAnswerIn(seconds))
      received = this.traffic.bytesReceived
    }, seconds * 1000)
    this.#giveUp = patience.signal
    try {
      return await work()
    } finally {
      clearInterval(timer)
      if (this.#giveUp === patience.signal) this.#giveUp = undefined
    }
  }

  /** Sends a request and returns the response, whatever its status, once transient failures have been retried. */
  async request(request: PodRequest): Promise<Fetched> {
    const response = await this.#send(request)
    if (!request.url.startsWith(this.root)) return response
    this.server.observeResponse(request.url, response.headers)
    // Only a document that the server patches says anything: a file in a skill may have come from anywhere.
    if (request.headers?.accept === TURTLE) this.server.observeBody(response.bytes)
    const isUnderDotName = /(^|\/)\.[^/]+\//.test(request.url.slice(this.root.length))
    if (response.status === 403 && isUnderDotName) {
      this.#refusesDotNames ??= this.#probeDotNames().catch(() => false)
      if (await this.#refusesDotNames) throw refusesDotNames(request.url)
    }
    return response
  }

  /** Two names that do not exist inherit the same access rules. If only the dotted one is refused, the dot is why. */
  async #probeDotNames(): Promise<boolean> {
    const statusOf = async (name: string): Promise<number> =>
      (await this.#send({ method: 'HEAD', url: `${this.root}${name}/absent` })).status
    return (await statusOf('.skillpod-absent')) === 403 && (await statusOf('skillpod-absent')) === 404
  }

  async #send(request: PodRequest): Promise<Fetched> {
    const read: Consumer<Fetched> = async ({ status, headers }, body) => ({
      status,
      headers,
      bytes: await bytesOf(body),
    })
    try {
      const giveUp = isWrite(request) ? undefined : this.#giveUp
      return await guardingRoot(this.root, request, () => this.#transport(request, read, giveUp))
    } finally {
      if (isWrite(request)) this.events.emit('write', request.url)
    }
  }

  /** `request` in the shape of the standard fetch, for Solid libraries. */
  readonly fetch: typeof fetch = asFetch(async (url, { method = 'GET', headers, body } = {}) => {
    const { bytes, ...head } = await this.request({ url, method, headers, body })
    return { ...head, body: Readable.from([bytes]) }
  })

  /** Undefined if the resource does not exist. With `if-none-match`, the status may be 304. */
  async get(url: string, headers?: Record<string, string>): Promise<Fetched | undefined> {
    const etag = headers?.['if-none-match']
    const request = { method: 'GET', url, headers: etag ? { ...headers, 'if-none-match': unmarked(etag) } : headers }
    const fetched = await this.request(request)
    if (isGone(fetched.status)) return undefined
    if (isOk(fetched.status) || fetched.status === 304) return fetched
    throw unexpected(request, fetched.status, fetched.bytes)
  }

  /** Like `get`, but hands the body over as it arrives. */
  stream<T>(url: string, consume: Consumer<T>): Promise<T | undefined> {
    const request = { method: 'GET', url }
    const read: Consumer<T | undefined> = async (response, body) => {
      if (isGone(response.status)) return undefined
      if (!isOk(response.status)) throw unexpected(request, response.status)
      return consume(response, body)
    }
    return this.#transport(request, read, this.#giveUp)
  }

  /** The resource's headers, or undefined if it does not exist. */
  async head(url: string): Promise<ResponseHeaders | undefined> {
    const request = { method: 'HEAD', url }
    const { status, headers } = await this.request(request)
    if (isGone(status)) return undefined
    if (isOk(status)) return headers
    throw unexpected(request, status)
  }

  /** Like `request`, for a write that the server is to refuse with 412 unless the resource still has this ETag. */
  async requestIfMatch(request: PodRequest, etag: string | undefined): Promise<Fetched> {
    if (!etag) return this.request(request)
    const response = await this.request({ ...request, headers: { ...request.headers, 'if-match': unmarked(etag) } })
    if (response.status !== 412 || etag === unmarked(etag)) return response
    // No If-Match can name an ETag that the server itself made weak. Then the comparison has to be made here.
    const current = (await this.head(request.url))?.get('etag')
    return current && unmarked(current) === unmarked(etag) ? this.request(request) : response
  }

  /** False if the precondition did not hold. Missing parent containers are created by the server. */
  async put(url: string, body: string | Uint8Array, type: string, precondition?: Precondition): Promise<boolean> {
    const { status, bytes } = await this.requestPut(url, body, type, precondition)
    if (precondition && status === 412) return false
    if (isOk(status)) return true
    throw unexpected({ method: 'PUT', url, body }, status, bytes)
  }

  /** Like `put`, but returns the response, whatever its status. */
  requestPut(url: string, body: string | Uint8Array, type: string, precondition?: Precondition): Promise<Fetched> {
    const headers = { 'content-type': type, ...(precondition === 'absent' && { 'if-none-match': '*' }) }
    const etag = precondition === 'absent' ? undefined : precondition?.etag
    return this.requestIfMatch({ method: 'PUT', url, headers, body }, etag)
  }

  /** A resource that is already gone counts as deleted. False for a container that is not empty, or another ETag. */
  async delete(url: string, etag?: string): Promise<boolean> {
    const request = { method: 'DELETE', url }
    const { status, bytes } = await this.requestIfMatch(request, etag)
    if (isOk(status) || isGone(status)) return true
    if (status === 409 || status === 412) return false
    throw unexpected(request, status, bytes)
  }
}
