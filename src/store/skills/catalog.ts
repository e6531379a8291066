import type { Warning } from '../../base/diagnostics.js'
import { SkillpodError } from '../../base/errors.js'
import { compareText } from '../../base/text.js'
import type { Reader } from '../../solid/cache-files.js'
import type { Document } from '../../solid/documents.js'
import type { Graph } from '../../solid/rdf/graph.js'
import type { Damage } from '../../solid/rdf/record.js'
import type { StoreContext } from '../context.js'
import { describeDamage, reported } from '../damage.js'
import { fragmentOf, parseLedger } from '../ledger.js'
import { CATALOG, type CatalogContent, type CatalogEntry, damagedSkill, parseCatalog } from './catalog-entry.js'

interface CatalogHeader extends Omit<CatalogContent, 'entries'> {
  warnings: Warning[]
}

export function noSuchSkill(name: string): SkillpodError {
  return new SkillpodError('not-found', `The Pod has no skill named ${name}.`, {
    subject: name,
    next: { command: ['list'], to: 'see the skills' },
  })
}

/**
 * The catalog as readers see it. It is held as one line of JSON a skill, and parses only the lines asked
 * for, so a run costs what its own skills cost.
 */
export class Catalog {
  readonly header: CatalogHeader
  readonly #found = new Map<string, CatalogEntry>()
  /** What was just read from RDF waits to become lines, since a run with no cache never needs most of them. */
  #content: Buffer | Map<string, CatalogEntry>
  #all: CatalogEntry[] | undefined

  private constructor(header: CatalogHeader, content: Buffer | Map<string, CatalogEntry>) {
    this.header = header
    this.#content = content
  }

  static fromLines(lines: Buffer): Catalog {
    return new Catalog(JSON.parse(lines.toString('utf8', 0, lines.indexOf('\n'))) as CatalogHeader, lines)
  }

  static from(graph: Graph, url: string, damage: Damage[] = []): Catalog {
    const { entries, ...rest } = parseCatalog(graph, url, damage)
    const header: CatalogHeader = { ...rest, warnings: describeDamage(damage) }
    return new Catalog(header, new Map(entries.map((entry) => [entry.meta.name, entry])))
  }

  get lines(): Buffer {
    if (this.#content instanceof Map) {
      const entries = [...this.#content].sort(([a], [b]) => compareText(a, b))
      const lines = entries.map(([name, entry]) => `${name}\t${JSON.stringify(entry)}\n`)
      this.#content = Buffer.from(`${JSON.stringify(this.header)}\n${lines.join('')}`)
    }
    return this.#content
  }

  /** Whether the name is taken, even if by a damaged entry. */
  has(name: string): boolean {
    return Boolean(this.get(name) ?? this.#damaged(name))
  }

  /** The entry, or an error that says whether it is missing or damaged. */
  require(name: string): CatalogEntry {
    const entry = this.get(name)
    if (entry) return entry
    const damaged = this.#damaged(name)
    throw damaged ? damagedSkill(name, damaged) : noSuchSkill(name)
  }

  get(name: string): CatalogEntry | undefined {
    const known = this.#found.get(name)
    if (known || this.#all) return known
    if (this.#content instanceof Map) {
      const entry = this.#content.get(name)
      // It goes through JSON too, so that it is the same with and without a cache.
      return entry && this.#parse(JSON.stringify(entry))
    }
    const lines = this.#content
    // A binary search. `low` and `high` are always at the start of a line.
    for (let low = lines.indexOf('\n') + 1, high = lines.length; low < high; ) {
      const start = lines.lastIndexOf('\n', ((low + high) >>> 1) - 1) + 1
      const [tab, end] = [lines.indexOf('\t', start), lines.indexOf('\n', start)]
      const order = compareText(name, lines.toString('utf8', start, tab))
      if (order === 0) return this.#parse(lines.toString('utf8', tab + 1, end))
      if (order < 0) high = start
      else low = end + 1
    }
    return undefined
  }

  /** Sorted by name. */
  all(): CatalogEntry[] {
    this.#all ??= this.lines
      .toString()
      .split('\n')
      .slice(1, -1)
      .map((line) => this.#parse(line.slice(line.indexOf('\t') + 1)))
    return this.#all
  }

  #damaged(name: string): string | undefined {
    return this.header.unreadable.find((iri) => fragmentOf(iri) === name)
  }

  #parse(json: string): CatalogEntry {
    const entry = JSON.parse(json) as CatalogEntry
    this.#found.set(entry.meta.name, entry)
    return entry
  }
}

const catalogReader: Reader<Catalog> = {
  id: 'catalog-2',
  parse(bytes, url) {
    const damage: Damage[] = []
    return Catalog.from(parseLedger(CATALOG, bytes, url, damage), url, damage)
  },
  freeze: (catalog) => catalog.lines,
  thaw: Catalog.fromLines,
}

export async function readCatalog(context: StoreContext): Promise<Catalog> {
  const catalog = await context.cache.read(context.layout.catalog, catalogReader)
  return reported(context, { value: catalog, warnings: catalog.header.warnings })
}

/** Puts the catalog in the cache, as a write has left it. */
export async function keepCatalog({ cache }: StoreContext, document: Document): Promise<void> {
  await cache.keep(document, catalogReader)
}
