// The uses of keys that the Pod does not have yet. Each is an empty file whose name says it all, so it is never half written.
import { randomBytes } from 'node:crypto'
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { StoreContext } from '../context.js'
import type { Credential } from '../linx/credentials.js'
import { Spool } from '../records/spool.js'

export interface Use {
  name: string
  id: string
  /** In milliseconds. */
  at: number
  hasFailed: boolean
}

const NAME = /^(\d{13})\.(used|failed)\.([\w-]*)\.[\da-f]+$/

export function newUse(id: string, at: number, hasFailed: boolean): Use {
  const parts = [
    at,
    hasFailed ? 'failed' : 'used',
    Buffer.from(id).toString('base64url'),
    randomBytes(4).toString('hex'),
  ]
  return { name: parts.join('.'), id, at, hasFailed }
}

function parseUse(name: string): Use[] {
  const [, at, outcome, id = ''] = NAME.exec(name) ?? []
  if (!at) return []
  return [{ name, id: Buffer.from(id, 'base64url').toString(), at: Number(at), hasFailed: outcome === 'failed' }]
}

/** What some uses change in a credential. */
export function usageAfter(
  { id, lastUsedAt, failCount }: Credential,
  uses: Use[],
): Partial<Pick<Credential, 'lastUsedAt' | 'failCount'>> {
  const stored = Date.parse(lastUsedAt ?? '') || 0
  const own = uses.filter((use) => use.id === id).sort((a, b) => a.at - b.at)
  // A write stores the time of its last use. So one that landed with no answer is recognised, and not counted again.
  const unwritten = own.slice(own.findLastIndex(({ at }) => at === stored) + 1)
  const latest = unwritten.at(-1)?.at ?? 0
  const failures = unwritten.filter(({ hasFailed }) => hasFailed).length
  return {
    ...(latest > stored && { lastUsedAt: new Date(latest).toISOString() }),
    ...(failures > 0 && { failCount: failCount + failures }),
  }
}

/** Those of all of this machine's workers, for one Pod. */
export class WaitingUses {
  readonly #dir: string

  constructor({ machine, pod }: StoreContext) {
    this.#dir = `${new Spool(machine, pod.root).dir}.uses`
  }

  add({ name }: Use): void {
    mkdirSync(this.#dir, { recursive: true, mode: 0o700 })
    writeFileSync(join(this.#dir, name), '', { mode: 0o600 })
  }

  /** Oldest first. */
  list(): Use[] {
    try {
      return readdirSync(this.#dir).sort().flatMap(parseUse)
    } catch {
      // Nothing has been added, or nothing could be.
      return []
    }
  }

  delete({ name }: Use): void {
    rmSync(join(this.#dir, name), { force: true })
  }
}
