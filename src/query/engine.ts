// The entry point of the thread that runs one query. Oxigraph's WebAssembly build has no HTTP client.
import { parentPort, workerData } from 'node:worker_threads'
import oxigraph, { type Quad } from 'oxigraph'
import { messageOf } from '../base/errors.js'
import type { QueryForm } from './form.js'

export interface Job {
  query: string
  form?: QueryForm
  base: string
  /** N-Triples. */
  data: string
  /** The media type that a graph is written in. Any other result is W3C JSON. */
  graphType: string
  maxResults: number
}

export type Outcome =
  { kind: 'result'; text: string } | { kind: 'too-many' | 'service' } | { kind: 'error'; message: string }

/** The thread says `loaded` when the query starts, and then its outcome. */
export type Message = Outcome | { kind: 'loaded' }

const JSON_RESULTS = 'application/sparql-results+json'
const isSyntaxError = (error: unknown): boolean => /^error at \d+:\d+/.test(messageOf(error))

function parses(query: string, base: string): boolean {
  try {
    new oxigraph.Store().query(query, { base_iri: base })
    return true
  } catch (error) {
    return !isSyntaxError(error)
  }
}

/**
 * Asks the engine's own parser. Misspelling the word does no harm in a string, comment, name or IRI, so it breaks a
 * query only where it was the keyword. The engine would refuse SERVICE itself, but not with SILENT or in a dead branch.
 */
function callsService({ query, base }: Job): boolean {
  const misspelt = query.replace(/(ser)(v)(ice)/gi, (_, head, v, tail) => `${head}${v === 'v' ? 'q' : 'Q'}${tail}`)
  return misspelt !== query && !parses(misspelt, base) && parses(query, base)
}

function evaluate(store: oxigraph.Store, { query, form, base, graphType, maxResults }: Job): Outcome {
  if (form === 'CONSTRUCT' || form === 'DESCRIBE') {
    const graph = new oxigraph.Store(store.query(query, { base_iri: base }) as Quad[])
    if (graph.size > maxResults) return { kind: 'too-many' }
    return { kind: 'result', text: graph.dump({ format: graphType, from_graph_name: oxigraph.defaultGraph() }) }
  }
  const run = (text: string): string => store.query(text, { base_iri: base, results_format: JSON_RESULTS }) as string
  let text: string
  try {
    // This stops a flood of rows early. A query that cannot take a LIMIT at its end is counted afterwards.
    text = run(form === 'SELECT' ? `${query}\nLIMIT ${maxResults + 1}` : query)
  } catch (error) {
    if (!isSyntaxError(error)) throw error
    text = run(query)
  }
  const { results } = JSON.parse(text) as { results?: { bindings: unknown[] } }
  return results && results.bindings.length > maxResults ? { kind: 'too-many' } : { kind: 'result', text }
}

const say = (message: Message): void => parentPort?.postMessage(message)
const job = workerData as Job
try {
  const store = new oxigraph.Store()
  store.load(job.data, { format: 'application/n-triples', lenient: true, no_transaction: true })
  say({ kind: 'loaded' })
  say(callsService(job) ? { kind: 'service' } : evaluate(store, job))
} catch (error) {
  say({ kind: 'error', message: messageOf(error) })
}
