import { Readable } from 'node:stream'
import type { Dispatcher } from 'undici'
import { codeOf, messageOf, SkillpodError } from '../../base/errors.js'
import { certificateError } from '../../base/network-errors.js'
import { proxyFor } from '../../base/proxy.js'
import { Masker } from '../../store/credentials/mask.js'
import { recordUse, usageOf } from '../credential-use.js'
import type { Run } from '../run.js'
import { Connections } from './connections.js'
import { dialectOf } from './dialects.js'
import { keepUploadInProxy, reportsDeadKey } from './google.js'
import { requestHeaders } from './headers.js'
import { ReplayableBody } from './replay.js'
import { discard, errorReply, type ProviderResponse, passOn, peek, webSocketRefusal } from './reply.js'
import { httpUrl, segmentsOf, targetUrl } from './target.js'
import { providerFor, readTurns, type Selection } from './turns.js'

const TRY_NEXT = new Set([401, 429])
/** Other errors are the request's or the provider's, and say nothing of the key. */
const FAULT_OF_KEY = new Set([401, 402, 403, 429])
/** A shorter key is a placeholder, such as `ollama`. Masking it would damage ordinary text. */
const SHORTEST_KEY = 8

/** The status that says what a response means for its key. */
async function statusForKey(response: ProviderResponse, { providerId }: Selection): Promise<number> {
  const { statusCode } = response
  const isDead = statusCode === 400 && dialectOf(providerId) === 'google' && reportsDeadKey(await peek(response))
  return isDead ? 401 : statusCode
}

/** One request of an agent, on its way through as many credentials as it takes. */
class Exchange {
  /** The keys that have been sent. */
  readonly #keys: string[] = []
  readonly #run: Run
  readonly #request: Request
  readonly #body: ReplayableBody | undefined

  constructor(run: Run, request: Request) {
    this.#run = run
    this.#request = request
    this.#body = request.body ? new ReplayableBody(request.body) : undefined
  }

  masker(): Masker {
    return new Masker(this.#keys.filter((key) => key.length >= SHORTEST_KEY))
  }

  async answer(path: string): Promise<ProviderResponse> {
    const run = this.#run
    const segments = segmentsOf(path)
    const usage = usageOf(run.context)
    run.connections ??= new Connections()
    const { connections } = run
    const nextTurn = await readTurns(run.context, await providerFor(run))
    for (let turn = nextTurn(); turn && !run.ended.aborted; ) {
      const answer = await this.#send(turn, segments, connections)
      const status = await statusForKey(answer, turn)
      if (FAULT_OF_KEY.has(status)) usage.failed(turn.credential.id)
      turn = TRY_NEXT.has(status) ? nextTurn() : undefined
      if (!turn || this.#body?.rewind() === false) return answer
      discard(answer)
    }
    throw new SkillpodError('denied', 'This run has ended.')
  }

  async #send(selection: Selection, segments: string[], connections: Connections): Promise<ProviderResponse> {
    const { credential, baseUrl = '', proxyUrl, apiKey } = selection
    const { method, headers, signal, url: asked } = this.#request
    const base = httpUrl(baseUrl, `The base URL for ${credential.id}`)
    const url = targetUrl(base, segments, new URL(asked).search, dialectOf(selection.providerId))
    const ownProxy = proxyUrl ? httpUrl(proxyUrl, `The proxy URL for ${credential.id}`) : undefined
    const proxy = ownProxy ?? proxyFor(url, this.#run.context.machine.env)
    this.#keys.push(apiKey)
    recordUse(this.#run, credential.id)
    try {
      const response = await connections.via(proxy, { alwaysTunnel: proxy === ownProxy }).request({
        origin: url.origin,
        path: url.pathname + url.search,
        method: method as Dispatcher.HttpMethod,
        headers: requestHeaders(headers, selection, url),
        body: this.#body && Readable.from(this.#body.send(), { objectMode: false }),
        signal,
      })
      return { statusCode: response.statusCode, headers: response.headers, body: response.body, url }
    } catch (error) {
      const rejected = certificateError(error, url.origin)
      if (rejected) throw rejected
      const route = proxy ? `${url.origin} through ${proxy.origin}` : url.origin
      const cause = messageOf(error) || codeOf(error)
      throw new SkillpodError(
        'unreachable',
        `No answer from ${route} (${cause}). Check that it is up, and its address.`,
      )
    }
  }
}

/**
 * Sends an agent's request to its provider with a key from the Pod, and streams the reply. A failure is a reply too.
 * `path` is what follows the proxy's own URL, still percent-encoded. The query is taken from `request`.
 */
export async function forward(run: Run, request: Request, path: string): Promise<Response> {
  if (/\bwebsocket\b/i.test(request.headers.get('upgrade') ?? '')) return webSocketRefusal()
  const exchange = new Exchange(run, request)
  try {
    const answer = await exchange.answer(path)
    const reply = passOn(answer, request.method, exchange.masker())
    const { origin, pathname } = new URL(request.url)
    const proxyPath = pathname.endsWith(path) ? pathname.slice(0, pathname.length - path.length) : ''
    keepUploadInProxy(reply.headers, answer.url, origin + proxyPath.replace(/\/$/, ''))
    return reply
  } catch (error) {
    return errorReply(error, exchange.masker())
  }
}
