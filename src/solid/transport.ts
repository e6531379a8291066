import { setTimeout as sleep } from 'node:timers/promises'
import pLimit from 'p-limit'
import { bytesOf } from '../base/bytes.js'
import type { NetworkConfig } from '../base/config.js'
import { codeOf, messageOf, SkillpodError } from '../base/errors.js'
import { discard, type HttpResponse, isOutageStatus, type Send } from '../base/http.js'
import { blamesDisk, unexpected } from './refusals.js'

export interface PodRequest {
  method: string
  url: string
  headers?: Record<string, string>
  body?: string | Uint8Array
}

/** Reads a response. It runs again from the start if the body is cut off. */
export type Consumer<T> = (response: Omit<HttpResponse, 'body'>, body: AsyncIterable<Uint8Array>) => Promise<T>

export const noTraffic = () => ({ requests: 0, bytesSent: 0, bytesReceived: 0 })
export type Traffic = ReturnType<typeof noTraffic>

const LONGEST_WAIT_MS = 60_000
/** An upload gives no sign of progress, so its time-out grows with its size. */
const SLOWEST_UPLOAD_BYTES_PER_MS = 50

/** A failure that another attempt may not meet. */
class TransientError extends Error {
  advice = 'Check that the server is up, then try again.'
  waitMs = 0

  /** The error to show when no attempt is left. A failure of the issuer or of a proxy has said what it is. */
  finalFor({ method, url }: PodRequest): SkillpodError {
    if (this.cause instanceof SkillpodError) return this.cause
    const problem = `The Pod did not serve ${method} ${url}: ${this.message}. ${this.advice}`
    return new SkillpodError('unreachable', problem, { subject: url })
  }
}

/** Waits a random time that doubles with each attempt, so that rivals spread out. */
export function backOff(attempt: number, atLeastMs = 0, signal?: AbortSignal): Promise<void> {
  return sleep(Math.max(atLeastMs, Math.min(2000, 50 * 2 ** attempt) * (0.5 + Math.random())), undefined, { signal })
}

/** RFC 9110, 10.2.3: a number of seconds, or a date. */
function retryAfterMs(header: string | undefined): number {
  if (!header) return 0
  return (/^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now()) || 0
}

/** The error for a status that is worth another attempt, unless the body names a cause that will not pass. */
function failureOf(request: PodRequest, { status, headers }: HttpResponse, body: Buffer): Error {
  if (blamesDisk(status, body)) return unexpected(request, status, body)
  const error = new TransientError(`it answered ${status}`)
  error.waitMs = retryAfterMs(headers.get('retry-after'))
  if (error.waitMs > 0) error.advice = `Try again in ${Math.ceil(error.waitMs / 1000)} s.`
  // Some servers hide why a write failed.
  else if (status === 500 && request.body !== undefined)
    error.advice = "The server's disk may be full; its log will tell."
  return error
}

/** Once `giveUp` aborts, the request fails with its reason, and is not tried again. */
export type Transport = <T>(request: PodRequest, consume: Consumer<T>, giveUp?: AbortSignal) => Promise<T>

/** Sends requests with time-outs, bounded concurrency and retries. Every request sent must be safe to repeat. */
export function transport(send: Send, config: NetworkConfig, traffic = noTraffic()): Transport {
  const limit = pLimit(config.concurrency)

  async function sendOnce<T>(request: PodRequest, consume: Consumer<T>, giveUp?: AbortSignal): Promise<T> {
    giveUp?.throwIfAborted()
    const { method, url, headers, body } = request
    const size = body === undefined ? 0 : Buffer.byteLength(body)
    const abort = new AbortController()
    const timer = setTimeout(() => abort.abort(), config.timeoutSeconds * 1000 + size / SLOWEST_UPLOAD_BYTES_PER_MS)
    const signal = giveUp ? AbortSignal.any([abort.signal, giveUp]) : abort.signal
    const failed = (error: unknown): never => {
      giveUp?.throwIfAborted()
      if (error instanceof SkillpodError && error.code !== 'unreachable') throw error
      const why = abort.signal.aborted ? `no answer in ${config.timeoutSeconds} s` : messageOf(error)
      throw new TransientError(why || (codeOf(error) ?? 'no connection'), { cause: error })
    }
    traffic.requests++
    traffic.bytesSent += size
    let unread: HttpResponse | undefined
    try {
      const response = await send(url, { method, headers, body, signal }).catch(failed)
      unread = response
      async function* chunks(): AsyncGenerator<Uint8Array> {
        unread = undefined
        try {
          for await (const chunk of response.body ?? []) {
            timer.refresh()
            traffic.bytesReceived += chunk.length
            yield chunk
          }
        } catch (error) {
          failed(error)
        }
      }
      if (isOutageStatus(response.status)) throw failureOf(request, response, await bytesOf(chunks()))
      return await consume(response, chunks())
    } finally {
      if (unread) await discard(unread)
      clearTimeout(timer)
    }
  }

  return async (request, consume, giveUp) => {
    for (let attempt = 1; ; attempt++) {
      try {
        return await limit(() => sendOnce(request, consume, giveUp))
      } catch (error) {
        if (!(error instanceof TransientError)) throw error
        if (attempt >= config.attempts || error.waitMs > LONGEST_WAIT_MS) throw error.finalFor(request)
        await backOff(attempt, error.waitMs, giveUp).catch(() => giveUp?.throwIfAborted())
      }
    }
  }
}
