import { isOutage, SkillpodError } from '../base/errors.js'
import { type Machine, type MachineOptions, openMachine } from '../base/machine.js'
import { type Listener, reporterFor } from '../base/reporter.js'
import type { Run, RunOptions } from '../run/run.js'
import type { Worker } from '../run/worker.js'
import type { DocumentCache } from '../solid/cache.js'
import type { PodClient } from '../solid/client.js'
import { connect } from '../solid/connect.js'
import type { Layout } from '../store/layout.js'
import { Account, LocalPod } from './account/index.js'
import { Agents } from './agents/index.js'
import { Changes } from './changes/index.js'
import { Checks } from './checks/index.js'
import { Credentials, Models, Providers } from './credentials/index.js'
import { Gates } from './gates/index.js'
import { Hosts } from './hosts/index.js'
import { Setup } from './init/index.js'
import { Query } from './query/index.js'
import { Runs } from './runs/index.js'
import type { RecordSending } from './runs/send-records.js'
import { deferredConnection, offlineConnection, Session } from './session.js'
import { Settings } from './settings/index.js'
import { Sharing } from './sharing/index.js'
import { Skills } from './skills/index.js'
import { Upkeep } from './upkeep/index.js'
import { Vault } from './vault/index.js'

export interface StoreOptions extends MachineOptions {
  /** Read from this machine's cache alone, and send no request. */
  offline?: boolean
  /** Connect at the first call that needs the Pod, so that `account.login` and `upkeep.doctor` work without one. */
  lazy?: boolean
  /** Log in at the first request, so that the store opens in an outage, and runs can start from the cache. */
  deferLogin?: boolean
  /** The most attempts at the login, for a caller that cannot wait for all of the usual ones. */
  loginAttempts?: number
  /** @internal */
  records?: RecordSending
}

/** A person's skills and agents in their Pod, and all that can be done with them. Every face works through it. */
export class Store implements AsyncDisposable {
  readonly skills: Skills = new Skills(this)
  readonly agents: Agents = new Agents(this)
  readonly runs: Runs = new Runs(this)
  readonly gates: Gates = new Gates(this)
  readonly settings: Settings = new Settings(this)
  readonly checks: Checks = new Checks(this)
  readonly credentials: Credentials = new Credentials(this)
  readonly vault: Vault = new Vault(this)
  readonly providers: Providers = new Providers(this)
  readonly models: Models = new Models(this)
  readonly query: Query = new Query(this)
  readonly sharing: Sharing = new Sharing(this)
  readonly hosts: Hosts = new Hosts(this)
  readonly setup: Setup = new Setup(this)
  readonly upkeep: Upkeep = new Upkeep(this)
  readonly account: Account = new Account(this)
  readonly localPod: LocalPod = new LocalPod(this)
  readonly changes: Changes = new Changes(this)
  /** @internal */
  readonly machine: Machine
  readonly #session: Session

  /** @internal */
  constructor(session: Session, machine = session.machine) {
    this.#session = session
    this.machine = machine
  }

  /** The Pod root. A lazy store has none until it has connected. */
  get url(): string {
    return this.pod.root
  }

  /** @internal */
  get worker(): Worker {
    if (!this.#session.worker) throw new SkillpodError('usage', 'This store has not connected to its Pod yet.')
    return this.#session.worker
  }

  /** @internal */
  get pod(): PodClient {
    return this.worker.pod
  }

  /** @internal */
  get layout(): Layout {
    return this.worker.layout
  }

  /** @internal */
  get cache(): DocumentCache {
    return this.worker.cache
  }

  /** @internal */
  get vaultKeys(): Worker['vaultKeys'] {
    return this.worker.vaultKeys
  }

  /**
   * Connects a lazy store now.
   * @example const { url } = await store.connect()
   */
  async connect(): Promise<this> {
    await this.#session.open()
    return this
  }

  /** @internal Runs a use case. If that changes the Pod, the hosts on this machine have the change when it returns. */
  async perform<T>(useCase: () => Promise<T>): Promise<T> {
    const writeCount = (): number => this.#session.worker?.writeCount ?? 0
    const before = writeCount()
    const [outcome] = await Promise.allSettled([useCase()])
    const isReachable = outcome.status === 'fulfilled' || !isOutage(outcome.reason)
    if (writeCount() !== before && isReachable) await this.worker.refreshHosts?.(this)
    if (outcome.status === 'rejected') throw outcome.reason
    return outcome.value
  }

  /**
   * The same store, for calls whose progress and warnings go to a listener of their own.
   * @example await store.reportingTo({ progress: console.log }).skills.add('./skills')
   */
  reportingTo(listener: Listener): Store {
    return new Store(this.#session, { ...this.machine, report: reporterFor(listener) })
  }

  /**
   * Writes the records that are waiting, and ends the connection.
   * @example await store.close()
   */
  close(): Promise<void> {
    return this.#session.close()
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close()
  }
}

/**
 * Opens the Pod that the `SKILLPOD_` variables name, else the saved login, else the local Pod.
 * @example await using store = await openStore()
 */
export async function openStore(options: StoreOptions = {}): Promise<Store> {
  const machine = await openMachine(options)
  const logIn: typeof connect = options.offline ? offlineConnection : options.deferLogin ? deferredConnection : connect
  const store = new Store(new Session(machine, () => logIn(machine, options.loginAttempts), options))
  return options.lazy ? store : store.connect()
}

/**
 * The same as `store.runs.start(options)`.
 * @example await using run = await startRun(store, { agent: 'scribe' })
 */
export function startRun(store: Store, options: RunOptions): Promise<Run> {
  return store.runs.start(options)
}
