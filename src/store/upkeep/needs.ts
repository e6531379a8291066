import { codeOf, diagnosticOf, SkillpodError } from '../../base/errors.js'
import { UNPARSED } from '../../solid/rdf/graph.js'
import { ASSIGNMENTS, assignmentResources, salvagePin, skillOf } from '../agents/assignments.js'
import { listAgentFolders } from '../agents/locate.js'
import type { StoreContext } from '../context.js'
import { REPAIR, salvageDocument } from '../damage.js'
import { checkLedger, fragmentOf } from '../ledger.js'
import { readRecordDocuments } from '../records/read.js'
import { usesIn } from '../records/shapes.js'
import { type Catalog, readCatalog } from '../skills/catalog.js'

export interface Needs {
  catalog: Catalog
  /** The revisions that the catalog, a pin or a recent run needs. A collection holds copies of its own. */
  needed: Set<string | undefined>
  /** The skills of which a damaged record may need any revision. */
  uncertain: Set<string | undefined>
}

/** A revision is undefined where the record of it is damaged. */
type Use = { skill?: string; revision?: string }

/** From every home, so that a pin counts even if its agent's record cannot be read. */
async function readPins(context: StoreContext): Promise<Use[]> {
  const homes = (await listAgentFolders(context)).filter(({ isContainer }) => isContainer)
  const indexes = await Promise.all(
    homes.map(({ url }) => salvageDocument(context.pod, context.layout.assignments(url))),
  )
  return indexes.flatMap(({ graph, url, exists }) => {
    if (exists) checkLedger(ASSIGNMENTS, graph, url)
    return assignmentResources(graph, url).flatMap((resource) => {
      const pin = salvagePin(resource)
      return pin ? { skill: skillOf(resource), revision: pin.revision } : []
    })
  })
}

async function readUses(context: StoreContext, since: Date): Promise<Use[]> {
  return (await readRecordDocuments(context, since)).flatMap(({ graph, url }) => {
    if (graph.quads.some(({ predicate }) => predicate.value === UNPARSED))
      throw new SkillpodError('corrupt', `${url} is damaged.`, { subject: url, next: REPAIR })
    return usesIn(graph).filter(({ at }) => at >= since.toISOString())
  })
}

/** Throws if a document has lost whole entries, since they may have needed anything. */
export async function readNeeds(context: StoreContext, since: Date): Promise<Needs> {
  const [catalog, ...lists] = await Promise.all([
    readCatalog(context),
    readPins(context),
    readUses(context, since),
  ]).catch((error: unknown) => {
    if (codeOf(error) !== 'corrupt') throw error
    const { problem, subject, next } = diagnosticOf(error)
    throw new SkillpodError('corrupt', `Nothing was deleted. ${problem}`, { subject, next })
  })
  const uses = lists.flat()
  const listed = catalog
    .all()
    .flatMap((entry) => [entry.revision, entry.previousRevision, entry.sourceRevision, entry.rolledBackFrom])
  return {
    catalog,
    needed: new Set([...listed, ...uses.map(({ revision }) => revision)]),
    uncertain: new Set([
      ...catalog.header.unreadable.map(fragmentOf),
      ...uses.filter(({ revision }) => !revision).map(({ skill }) => skill),
    ]),
  }
}
