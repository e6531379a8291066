import { SkillpodError, warningFrom } from '../base/errors.js'
import { asFetch, type Send } from '../base/http.js'
import type { Machine } from '../base/machine.js'
import { lazy } from '../base/memoize.js'
import { type Context, Worker } from '../run/worker.js'
import { connect, identifyPod } from '../solid/connect.js'
import type { Connection } from '../solid/connection.js'
import { deferLogin } from '../solid/deferred-login.js'
import { mustRotate } from '../solid/saved-login.js'
import { canWorkInBackground, inBackground } from './background.js'
import { handOverRecords, type RecordSending } from './runs/send-records.js'

export async function offlineConnection(machine: Machine): Promise<Connection> {
  const pod = await identifyPod(machine)
  if (!pod) throw new SkillpodError('unreachable', 'This machine has not used a Pod yet, so it cannot work offline.')
  const refuse: Send = async (url) => {
    throw new SkillpodError('unsupported', `This machine has no copy of ${url}. Try again online.`)
  }
  return {
    root: pod.root,
    webId: pod.webId ?? '',
    via: 'login',
    send: refuse,
    fetchFor: () => asFetch(refuse),
    close: async () => {},
  }
}

/** Puts the login off until the first request, if the Pod is known without one. */
export async function deferredConnection(machine: Machine): Promise<Connection> {
  const pod = await identifyPod(machine)
  if (!pod) return connect(machine)
  return deferLogin(pod, async () => {
    // This process does not wait for a login at its end, and a rotation must not be cut short.
    if (pod.via === 'login' && canWorkInBackground() && (await mustRotate(machine)))
      await inBackground(machine, ['login'])
    // After a logout, `connect` would make a new, empty local Pod.
    if ((await identifyPod(machine))?.root !== pod.root)
      throw new SkillpodError('denied', `This machine is no longer logged in to ${pod.root}.`, { subject: pod.root })
    // The request that needs the login is itself tried again.
    return connect(machine, 1)
  })
}

/** The change has been made, so a failure here is only a warning. */
async function refreshHosts(context: Context): Promise<void> {
  await (await import('./hosts/after-change.js'))
    .refreshHosts(context)
    .catch((error: unknown) =>
      context.machine.report.warn(warningFrom(error, 'refresh-failed', 'The hosts here were not brought up to date.')),
    )
}

export interface SessionOptions {
  offline?: boolean
  records?: RecordSending
}

/** The one connection behind a store and its views. It is made when it is first needed. */
export class Session {
  readonly machine: Machine
  /** Absent until the connection is made. */
  worker: Worker | undefined
  readonly #connect: () => Promise<Connection>
  readonly #options: SessionOptions
  #opening: Promise<Worker> | undefined

  constructor(machine: Machine, connect: () => Promise<Connection>, options: SessionOptions = {}) {
    this.machine = machine
    this.#connect = connect
    this.#options = options
  }

  async open(): Promise<Worker> {
    this.#opening ??= this.#connect().then((connection) =>
      Object.assign(new Worker(this.machine, connection, this.#options.offline), { refreshHosts }),
    )
    try {
      this.worker = await this.#opening
      return this.worker
    } catch (error) {
      // The next call tries again, perhaps after a login.
      this.#opening = undefined
      throw error
    }
  }

  readonly close = lazy(async (): Promise<void> => {
    const worker = await this.#opening?.catch(() => undefined)
    if (!worker) return
    await handOverRecords(worker, this.#options.records)
    await worker.close()
  })
}
