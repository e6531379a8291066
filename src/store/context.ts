import { join } from 'node:path'
import type { Warning } from '../base/diagnostics.js'
import { diagnosticOf, ignoring } from '../base/errors.js'
import type { Machine } from '../base/machine.js'
import { DocumentCache } from '../solid/cache.js'
import { PodClient } from '../solid/client.js'
import type { Connection } from '../solid/connection.js'
import { Layout } from './layout.js'
import { noteWrite } from './own-writes.js'
import type { VaultAccess } from './vault/access.js'

/** What the parts of the store work with. */
export interface StoreContext {
  readonly machine: Machine
  readonly pod: PodClient
  readonly layout: Layout
  readonly cache: DocumentCache
  /** `access` is made on first use, since importing its code would slow every start. */
  readonly vaultKeys: { access?: VaultAccess }
}

export function createContext(machine: Machine, connection: Connection, offline = false): StoreContext {
  const { cache, network } = machine.config
  const pod = new PodClient(connection, network)
  const dir = cache.enabled ? join(machine.home.cache, 'documents') : undefined
  const layout = new Layout(connection.root)
  pod.events.on('write', (url) => noteWrite(machine, layout, url))
  return { machine, pod, layout, cache: new DocumentCache(pod, { dir, offline }), vaultKeys: {} }
}

/** For `.catch()`: a damaged document counts as absent, and anything else stays an error. */
export const ignoreDamage = ignoring('corrupt')

/** For `.catch()` in a listing: one damaged document is reported, and does not hide the others. */
export function reportDamage(machine: Machine): (error: unknown) => undefined {
  return (error) => {
    ignoreDamage(error)
    machine.report.warn(diagnosticOf(error))
    return undefined
  }
}

/** The same context, with its warnings going somewhere else. */
export function warningTo(context: StoreContext, warn: (warning: Warning) => void): StoreContext {
  const { machine } = context
  return contextWith(context, { machine: { ...machine, report: { ...machine.report, warn } } })
}

/** A plain copy of a context, with some parts replaced. Spreading a Store would lose its getters. */
export function contextWith(
  { machine, pod, layout, cache, vaultKeys }: StoreContext,
  parts: Partial<StoreContext>,
): StoreContext {
  return { machine, pod, layout, cache, vaultKeys, ...parts }
}
