import { DataFactory, Literal, type NamedNode, Parser, Writer, type WriterOptions } from 'n3'
import { messageOf, SkillpodError } from '../../base/errors.js'
import { isWrittenByRdflib, toValidTurtle } from '../write/rdflib-turtle.js'
import { Graph, type Quad } from './graph.js'
import type { Change } from './triples.js'
import { PREFIXES } from './vocab.js'

export const TURTLE = 'text/turtle'

/** n3's own literal keeps its text in quotes, and has to copy and search that to give its value. */
class ParsedLiteral extends Literal {
  override readonly value: string

  constructor(...[text, languageOrDatatype]: Parameters<typeof DataFactory.literal>) {
    super(DataFactory.literal(text, languageOrDatatype).id)
    this.value = String(text)
  }
}

/** Makes each IRI once. A catalog has the same few predicates thousands of times, and they then cost no memory. */
function sharingFactory(): typeof DataFactory {
  const nodes = new Map<string, NamedNode>()
  const namedNode = <Iri extends string>(iri: Iri): NamedNode<Iri> => {
    const known = nodes.get(iri)
    if (known) return known as NamedNode<Iri>
    const node = DataFactory.namedNode(iri)
    nodes.set(iri, node)
    return node
  }
  return { ...DataFactory, namedNode, literal: (text, type) => new ParsedLiteral(text, type) }
}

export function parseTurtle(text: string, url: string): Graph {
  try {
    const parser = new Parser({ baseIRI: url, format: TURTLE, factory: sharingFactory() })
    return new Graph(parser.parse(isWrittenByRdflib(text) ? toValidTurtle(text) : text))
  } catch (error) {
    // The parser quotes the text at fault, which in some documents is a secret.
    const line = /on line \d+/.exec(messageOf(error))?.[0] ?? 'at its end'
    throw new SkillpodError('corrupt', `${url} is not valid Turtle ${line}.`, {
      subject: url,
      next: { command: ['doctor'] },
    })
  }
}

function prefixesUsedBy(quads: Quad[]): Record<string, string> {
  const uses = (base: string, { predicate, object }: Quad): boolean =>
    predicate.value.startsWith(base) ||
    (object.termType === 'Literal' ? object.datatype : object).value.startsWith(base)
  return Object.fromEntries(Object.entries(PREFIXES).filter(([, base]) => quads.some((quad) => uses(base, quad))))
}

/**
 * Turtle that rdflib reads as every other parser does: booleans and numbers are bare, and characters above U+FFFF
 * stand for themselves.
 */
function statements(quads: Quad[], options: WriterOptions = {}): string {
  const writer = new Writer(options)
  writer.addQuads(new Graph(quads).bySubject())
  let turtle = ''
  // With no output stream, the writer calls back at once.
  writer.end((_error, result: string) => {
    turtle = result
  })
  return turtle.replace(/\\(?:\\|U([\da-fA-F]{8}))/g, (match, hex?: string) =>
    hex ? String.fromCodePoint(Number.parseInt(hex, 16)) : match,
  )
}

/** Turtle whose IRIs are relative to the document's own URL, so that the Pod can move. */
export function writeTurtle(quads: Quad[], url?: string): string {
  return statements(quads, { prefixes: prefixesUsedBy(quads), baseIRI: url })
}

/** https://solidproject.org/TR/protocol#n3-patch */
export function writeN3Patch(change: Change): string {
  const prefixes = { ...prefixesUsedBy([...change.delete, ...change.insert]), solid: PREFIXES.solid }
  const declarations = statements([], { prefixes })
  // An empty formula is read as a blank node, which a patch may not hold.
  const clause = (name: string, quads: Quad[]): string =>
    quads.length > 0 ? `;\nsolid:${name} {\n${statements(quads, { prefixes }).slice(declarations.length)}}` : ''
  return `${declarations}_:patch a solid:InsertDeletePatch${clause('deletes', change.delete)}${clause('inserts', change.insert)}.\n`
}

export function writeSparqlUpdate(change: Change): string {
  const operation = (verb: string, quads: Quad[]): string[] =>
    quads.length > 0 ? [`${verb} DATA {\n${statements(quads)}}`] : []
  return `${[...operation('DELETE', change.delete), ...operation('INSERT', change.insert)].join(';\n')}\n`
}
