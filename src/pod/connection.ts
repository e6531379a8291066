/** A logged-in session with one Pod. */
export interface Connection {
  /** The Pod root, ending in a slash. It need not be the origin. */
  root: string
  webId: string
  /** Adds a fresh token, and refuses any origin but the Pod's. It follows no redirect. */
  fetch: typeof fetch
  /** Ends the session's timers. The saved login stays. */
  close(): Promise<void>
}
