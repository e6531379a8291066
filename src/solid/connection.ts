import { SkillpodError } from '../base/errors.js'
import type { Send } from '../base/http.js'

/** A logged-in session with one Pod. */
export interface Connection {
  /** The Pod root, ending in a slash. It need not be the origin. */
  root: string
  webId: string
  /** What chose this Pod. */
  via: 'variables' | 'login' | 'local'
  /** Adds a fresh token, and refuses any origin but the Pod's. The redirect of a read is followed without the token. */
  send: Send
  /**
   * Lets `send` reach the origin of an address that the Pod itself gave for its access rules or its notifications,
   * if the token is bound to a key. A connection that sends nothing does not have it.
   */
  allowService?(url: string): void
  /**
   * Like `send`, as a fetch, for one other origin that the user asked to show their login to. The token is bound
   * to a key (DPoP), so that server cannot use it elsewhere.
   */
  fetchFor(origin: string): typeof fetch
  /** Before work that the user asked for: starts a local Pod again that was stopped. */
  wake?(): Promise<void>
  /** Ends the session. The saved login stays. */
  close(): Promise<void>
}

/** What a machine knows of its Pod before any request. Login variables do not say the WebID. */
export type KnownPod = Pick<Connection, 'root' | 'via'> & { webId?: string }

export const closedError = (): SkillpodError =>
  new SkillpodError('usage', 'The connection to the Pod is closed. Open a new one.')
