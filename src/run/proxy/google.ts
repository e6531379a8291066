// Where Google's API differs from the others'.
import { isRecord, jsonIn } from '../../base/text.js'

const VERSION = /^v\d+((alpha|beta)\d*)?$/
const BEFORE_VERSION = new Set(['upload', 'download'])
const UPLOAD_URL = 'x-goog-upload-url'

/**
 * Google serves several versions, and files at /upload/VERSION. So where a request has a version of its own, it takes
 * the place of the one that ends the base URL. Undefined for any other request.
 */
export function googlePath(base: string[], path: string[]): string[] | undefined {
  const version = BEFORE_VERSION.has(path[0] ?? '') ? path[1] : path[0]
  return VERSION.test(base.at(-1) ?? '') && VERSION.test(version ?? '') ? [...base.slice(0, -1), ...path] : undefined
}

/** Google refuses a wrong or expired key with 400, as it does a bad request. Only the body tells them apart. */
export function reportsDeadKey(body: string): boolean {
  // Streaming methods, and those in OpenAI's protocol, put the error in a list. The latter give no details.
  const [first] = [jsonIn(body)].flat()
  const { details = [], message } =
    isRecord(first) && isRecord(first.error) ? first.error : ({} as Record<string, unknown>)
  return (
    [details].flat().some((detail) => isRecord(detail) && detail.reason === 'API_KEY_INVALID') ||
    /^(API key (not valid|expired)|Please pass a valid API key)/.test(String(message))
  )
}

/** An upload goes on at an address that its first reply gives. That must be the proxy's too, since the key is here. */
export function keepUploadInProxy(headers: Headers, sentTo: URL, proxyUrl: string): void {
  const given = headers.get(UPLOAD_URL) ?? ''
  const next = URL.canParse(given) ? new URL(given) : undefined
  const start = next?.pathname.lastIndexOf('/upload/') ?? -1
  if (next?.origin === sentTo.origin && start >= 0)
    headers.set(UPLOAD_URL, proxyUrl + next.pathname.slice(start) + next.search)
}
