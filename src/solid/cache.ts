import { EventEmitter } from 'node:events'
import { join } from 'node:path'
import { sha256 } from '../base/digest.js'
import { codeOf, isOutage, SkillpodError } from '../base/errors.js'
import { parentOf } from './addresses.js'
import { type Copy, deleteCopy, loadCopy, type Reader, saveCopy, touchCopy } from './cache-files.js'
import type { Fetched, PodClient } from './client.js'
import { type Document, descriptionUrl } from './documents.js'
import { reliableEtag } from './etags.js'
import { TURTLE, writeTurtle } from './rdf/turtle.js'

interface Slot {
  copy?: Copy<unknown>
  /** The read that callers share while it is fresh. */
  current?: Promise<Copy<unknown>>
  freshUntil: number
}

/** Finds the address to read. Undefined if there is nothing to read. */
type Locate = () => Promise<string | undefined>

export interface CacheOptions {
  /** Where copies outlive the process. */
  dir?: string
  /** Answer from the copies alone. */
  offline?: boolean
}

const MAX_RESOURCES = 5000

/** The reader by which a container's description is kept, apart from the container's own copies. */
export function ofDescription<T>(reader: Reader<T>): Reader<T> {
  return { ...reader, id: `${reader.id} description` }
}

/** Reads metadata, and keeps a parsed copy of it. A copy that is still current saves the download and the parse. */
export class DocumentCache {
  /** When the oldest copy used offline was fetched. */
  oldestOfflineCopy: Date | undefined
  readonly events = new EventEmitter<{ added: [url: string]; change: [url: string] }>().setMaxListeners(0)
  readonly #pod: PodClient
  readonly #options: CacheOptions
  /** By URL and then by reader, least recently used first. */
  readonly #resources = new Map<string, Map<string, Slot>>()
  #ttlMs = 0

  constructor(pod: PodClient, options: CacheOptions = {}) {
    this.#pod = pod
    this.#options = options
    if (options.offline) return
    pod.events.on('write', (url) => {
      this.invalidate(url)
      this.invalidate(parentOf(url))
    })
  }

  get urls(): string[] {
    return [...this.#resources.keys()]
  }

  /** From now on a copy is used for this long without asking the Pod, unless it is invalidated. */
  trustCopiesFor(ms: number): void {
    this.#ttlMs = ms
  }

  /** A cache of the same copies on disk that never asks the Pod. */
  offlineView(): DocumentCache {
    return new DocumentCache(this.#pod, { ...this.#options, offline: true })
  }

  read<T>(url: string, reader: Reader<T>): Promise<T> {
    return this.#read(url, reader, async () => url)
  }

  /** Reads a container's description. It is kept under the container's URL, since servers announce changes by that. */
  readDescription<T>(container: string, reader: Reader<T>): Promise<T> {
    return this.#read(container, ofDescription(reader), () => descriptionUrl(this.#pod, container))
  }

  /** Keeps a document as a write has left it. An outage is then not served from before the write. */
  async keep<T>({ url, exists, graph }: Document, reader: Reader<T>): Promise<T> {
    const value = await reader.parse(exists ? Buffer.from(writeTurtle(graph.quads, url)) : undefined, url)
    await this.#save(url, reader, { value, checkedAt: Date.now() })
    return value
  }

  async #read<T>(url: string, reader: Reader<T>, locate: Locate): Promise<T> {
    const slot = this.#slot(url, reader.id)
    if (!slot.current || Date.now() >= slot.freshUntil) {
      const current = this.#fetch(url, reader, slot, locate)
      slot.current = current
      slot.freshUntil = Date.now() + this.#ttlMs
      current.catch(() => {
        if (slot.current === current) slot.current = undefined
      })
    }
    return (await slot.current).value as T
  }

  invalidate(url: string): void {
    const slots = this.#resources.get(url)
    if (!slots) return
    for (const slot of slots.values()) slot.current = undefined
    this.events.emit('change', url)
  }

  #slot(url: string, readerId: string): Slot {
    const slots = this.#resources.get(url) ?? new Map<string, Slot>()
    const isNew = !this.#resources.delete(url)
    this.#resources.set(url, slots)
    if (this.#resources.size > MAX_RESOURCES) this.#resources.delete(this.#resources.keys().next().value ?? '')
    if (isNew) this.events.emit('added', url)
    const slot = slots.get(readerId) ?? { freshUntil: 0 }
    slots.set(readerId, slot)
    return slot
  }

  async #fetch<T>(url: string, reader: Reader<T>, slot: Slot, locate: Locate): Promise<Copy<T>> {
    const file = this.#fileOf(url, reader)
    const known = (slot.copy as Copy<T> | undefined) ?? (file ? await loadCopy(file, reader) : undefined)
    if (this.#options.offline) return this.#offlineCopy(url, known)
    const headers = { accept: reader.accept ?? TURTLE, ...(known?.etag && { 'if-none-match': known.etag }) }
    let address: string | undefined
    let fetched: Fetched | undefined
    try {
      address = await locate()
      fetched = address === undefined ? undefined : await this.#pod.get(address, headers)
    } catch (error) {
      // What the Pod has refused must not come back from the cache in the next outage.
      if (codeOf(error) === 'denied' && !isOutage(error)) {
        slot.copy = undefined
        if (file) await deleteCopy(file)
      }
      throw error
    }
    if (known && fetched?.status === 304) {
      slot.copy = known
      if (file) await touchCopy(file)
      return known
    }
    const copy = {
      value: await reader.parse(fetched?.bytes, address ?? url),
      etag: fetched && reliableEtag(url, fetched),
      checkedAt: Date.now(),
    }
    await this.#save(url, reader, copy)
    return copy
  }

  #fileOf(url: string, { id }: Reader<unknown>): string | undefined {
    return this.#options.dir && join(this.#options.dir, sha256(`${id} ${url}`))
  }

  async #save<T>(url: string, reader: Reader<T>, copy: Copy<T>): Promise<void> {
    const [slot, file] = [this.#resources.get(url)?.get(reader.id), this.#fileOf(url, reader)]
    if (slot) slot.copy = copy
    if (file) await saveCopy(file, reader, copy)
  }

  #offlineCopy<T>(url: string, copy: Copy<T> | undefined): Copy<T> {
    if (!copy)
      throw new SkillpodError('unreachable', `This machine has no copy of ${url}. Run once while online.`, {
        subject: url,
      })
    this.oldestOfflineCopy = new Date(Math.min(copy.checkedAt, this.oldestOfflineCopy?.getTime() ?? Date.now()))
    return copy
  }
}
