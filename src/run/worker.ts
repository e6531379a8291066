import pLimit, { type LimitFunction } from 'p-limit'
import type { Machine } from '../base/machine.js'
import { lazy } from '../base/memoize.js'
import type { SkillSearch } from '../query/search/skill-search.js'
import type { Sandbox } from '../sandbox/sandbox.js'
import type { DocumentCache } from '../solid/cache.js'
import type { PodClient } from '../solid/client.js'
import type { Connection } from '../solid/connection.js'
import { createContext, type StoreContext } from '../store/context.js'
import type { UsageLog } from '../store/credentials/usage.js'
import type { Freshness } from '../store/keep-fresh.js'
import type { Layout } from '../store/layout.js'
import { concernsAgents } from '../store/own-writes.js'
import { Recorder } from './record/recorder.js'

/** What a use case works with. Calls on one worker differ only in where `machine.report` leads. */
export interface Context extends StoreContext {
  readonly worker: Worker
}

/** One process's connection to a Pod, with the state that all of its runs share. */
export class Worker implements StoreContext {
  readonly machine: Machine
  readonly pod: PodClient
  readonly layout: Layout
  readonly cache: DocumentCache
  readonly vaultKeys: StoreContext['vaultKeys'] = {}
  readonly offline: boolean
  readonly recorder: Recorder
  /** Runs follow a change one by one, so that hundreds of them do not hold up a new run or a load. */
  readonly refreshQueue = pLimit(1)
  /** By agent id. An agent's limit on executions holds over all of its runs. */
  readonly executionQueues = new Map<string, LimitFunction>()
  /** How many times a document in the cache is known to have changed, by a write from here or a notification. */
  changeCount = 0
  /** How many writes from here concerned agents, skills, keys or settings. */
  writeCount = 0
  /** Gives such writes to the hosts on this machine. The layer that knows the hosts sets it. */
  refreshHosts?: (context: Context) => Promise<void>
  /** Present in a long-lived worker, which watches the Pod and answers from its cache. */
  freshness?: Freshness
  // These are made on first use, since importing their code would slow every start.
  usage?: UsageLog
  sandbox?: Sandbox
  search?: SkillSearch

  constructor(machine: Machine, connection: Connection, offline = false) {
    const { pod, layout, cache } = createContext(machine, connection, offline)
    this.machine = machine
    this.pod = pod
    this.layout = layout
    this.cache = cache
    this.offline = offline
    this.recorder = new Recorder(this)
    this.cache.events.on('change', () => this.changeCount++)
    pod.events.on('write', (url) => concernsAgents(layout, url) && this.writeCount++)
  }

  get isLongLived(): boolean {
    return this.freshness !== undefined
  }

  /** Ends the connection. Records that have not been sent stay in the spool. */
  readonly close = lazy(async (): Promise<void> => {
    this.recorder.close()
    await this.freshness?.close()
    await this.pod.connection.close()
  })
}
