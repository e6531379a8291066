import { SkillpodError } from '../base/errors.js'
import { holdsSecret } from '../skill/audit/holds-secret.js'
import type { Quad } from '../solid/rdf/graph.js'
import { triples } from '../solid/rdf/triples.js'
import { udfs } from '../solid/rdf/vocab.js'
import { readAgents } from '../store/agents/read.js'
import type { StoreContext } from '../store/context.js'
import { readRecordDocuments } from '../store/records/read.js'
import { readSettings } from '../store/settings.js'
import type { CatalogEntry } from '../store/skills/catalog-entry.js'
import { listCatalog } from '../store/skills/lookup.js'
import { readHistory } from '../store/skills/revisions.js'
import type { RevisionSummary } from '../store/skills/summary.js'
import { readInstructions } from './instructions.js'
import { agentTriples, historyTriples, skillTriples } from './library-triples.js'
import { runTriples } from './run-triples.js'

const GRAPH_PARTS = ['revisions', 'instructions', 'needs', 'activity', 'runs'] as const
export type GraphPart = (typeof GRAPH_PARTS)[number]

export interface GraphOptions {
  /** What to read beside the catalog, agents and assignments. `runs` has the activity too. */
  include?: GraphPart[]
  /** Read run records from this day (UTC) on. By default, all are read. */
  runsSince?: Date
  /** @internal What skills need and lack depends on this machine, which only the layers above know. */
  readNeeds?(): Promise<Quad[]>
}

/** The terms that occur in one part alone. A query that names one asks for that part. */
const OWN_TERMS: Record<GraphPart, RegExp> = {
  revisions:
    /[:#/](Skill(Revision|File|Finding)|has(File|Finding)|file(Path|Size|Digest)|executable|auditRule|severity|line|blocks|isVersionOf|was(RevisionOf|AttributedTo))\b/,
  instructions: /[:#]instructions\b/,
  needs: /[:#/](probably(Needs\w+|Lacks)|need(Kind|Name)|remedy|packageManifest|usesFilesOfSkill|dependsOnSkill)\b/,
  activity: /[:#/](AuditEntry|action|actor|revision|exitCode)\b/,
  runs: /[:#/](Session|session|sessionStatus)\b/,
}

export function partsNamedIn(text: string): GraphPart[] {
  return GRAPH_PARTS.filter((part) => OWN_TERMS[part].test(text))
}

/** A key can still be pasted into a field that is allowed, such as a description. */
function withoutKeys({ machine }: StoreContext, quads: Quad[]): Quad[] {
  if (!holdsSecret(quads.map(({ object }) => object.value).join('\n'))) return quads
  return quads.filter(({ subject, predicate, object }) => {
    if (!holdsSecret(object.value)) return true
    machine.report.warn({
      code: 'secret-left-out',
      subject: subject.value,
      problem: `Left out the ${predicate.value} of ${subject.value}: it holds what looks like a key.`,
    })
    return false
  })
}

/** The text of each skill, and of each other revision that the graph describes. */
async function instructionTriples(
  context: StoreContext,
  catalog: CatalogEntry[],
  revisions: RevisionSummary[],
): Promise<Quad[]> {
  const { layout } = context
  const texts = await readInstructions(context, [...catalog, ...revisions])
  const subjects = new Map([
    ...catalog.map(({ meta, revision }) => [layout.skill(meta.name), revision] as const),
    ...revisions.map(({ meta, revision }) => [layout.revision(meta.name, revision), revision] as const),
  ])
  return [...subjects].flatMap(([subject, id]) => triples(subject, { [udfs('instructions')]: texts.get(id) }))
}

/** The library as one graph. docs/reference/search.md lists its terms. */
export async function readGraph(context: StoreContext, options: GraphOptions = {}): Promise<Quad[]> {
  const { include = [], runsSince = new Date(0), readNeeds } = options
  const unknown = include.find((part) => !GRAPH_PARTS.includes(part))
  if (unknown !== undefined)
    throw new SkillpodError('usage', `The graph has no part "${unknown}". Use ${GRAPH_PARTS.join(', ')}.`)
  const { layout } = context
  const [catalog, agents, settings] = await Promise.all([
    listCatalog(context),
    readAgents(context),
    readSettings(context),
  ])
  const withSessions = include.includes('runs')
  const [histories, records, needs] = await Promise.all([
    include.includes('revisions') ? Promise.all(catalog.map(({ meta }) => readHistory(context, meta.name))) : [],
    withSessions || include.includes('activity') ? readRecordDocuments(context, runsSince, { withSessions }) : [],
    include.includes('needs') && readNeeds ? readNeeds() : [],
  ])
  const pins = agents.flatMap(({ assignments }) => assignments.flatMap(({ pinned }) => pinned ?? []))
  const instructions = include.includes('instructions')
    ? await instructionTriples(context, catalog, [...pins, ...histories.flat()])
    : []
  return withoutKeys(context, [
    ...catalog.flatMap((entry) => skillTriples(layout, entry, settings.get(entry.meta.name)?.enabled ?? true)),
    ...agents.flatMap((agent) => agentTriples(layout, agent, catalog)),
    ...histories.flat().flatMap((revision) => historyTriples(layout, revision)),
    ...instructions,
    ...needs,
    ...records.flatMap((document) => runTriples(layout, document)),
  ])
}
