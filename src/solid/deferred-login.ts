import { once } from 'node:events'
import type { Send } from '../base/http.js'
import { answerWithin } from '../base/patience.js'
import { type Connection, closedError, type KnownPod } from './connection.js'

/** A saved login under way may be rotating a refresh token, which has to reach the disk. */
const CLOSING_SECONDS = 2

/**
 * A connection that logs in at its first request, and again at the next if that failed. So it can be opened in an
 * outage, and works once that ends. Closing it gives up the requests that have had no answer.
 */
export function deferLogin({ root, via, webId = '' }: KnownPod, logIn: () => Promise<Connection>): Connection {
  const unanswered = new Set<AbortController>()
  let opening: Promise<Connection> | undefined
  let opened: Connection | undefined
  let isClosed = false

  function open(): Promise<Connection> {
    if (isClosed) return Promise.reject(closedError())
    opening ??= logIn().then(
      (connection) => {
        opened = connection
        return connection
      },
      (error: unknown) => {
        opening = undefined
        throw error
      },
    )
    return opening
  }

  const send: Send = async (url, options = {}) => {
    const control = new AbortController()
    const { signal } = control
    options.signal?.throwIfAborted()
    options.signal?.addEventListener('abort', () => control.abort(options.signal?.reason), { once: true })
    unanswered.add(control)
    try {
      const givenUp = (): Promise<never> => once(signal, 'abort').then(() => Promise.reject(signal.reason))
      const connection = opened ?? (await Promise.race([open(), givenUp()]))
      return await connection.send(url, { ...options, signal })
    } catch (error) {
      throw isClosed ? closedError() : error
    } finally {
      unanswered.delete(control)
    }
  }

  return {
    root,
    via,
    get webId() {
      return opened?.webId ?? webId
    },
    send,
    // The Pod has named the service in an answer, so the login has been made.
    allowService: (url) => opened?.allowService?.(url),
    fetchFor: (origin) => async (input, init) => (await open()).fetchFor(origin)(input, init),
    wake: async () => opened?.wake?.(),
    async close() {
      isClosed = true
      for (const control of unanswered) control.abort()
      const closed = opening?.then((connection) => connection.close())
      // Whoever asked for the login has been told of its failure.
      if (closed) await answerWithin(via === 'login' ? CLOSING_SECONDS : 0, closed).catch(() => {})
    },
  }
}
