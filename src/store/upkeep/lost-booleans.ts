import { ignoring } from '../../base/errors.js'
import { readDocument } from '../../solid/documents.js'
import type { Resource } from '../../solid/rdf/graph.js'
import { udfs, xsd } from '../../solid/rdf/vocab.js'
import { assign } from '../agents/assign.js'
import { skillOf } from '../agents/assignments.js'
import type { AgentRecord } from '../agents/types.js'
import type { StoreContext } from '../context.js'
import { fragmentOf, hasDisabledMark } from '../ledger.js'
import { updateSettings } from '../settings.js'
import type { Flaw } from './inspect.js'

// The first release patched in `"true"^^xsd:boolean`, which servers that patch with rdflib store as `false`.
// On such a server, every skill that it assigned or configured is disabled.

/** The flaw that a `false` is, if it was meant as `true`. */
function suspect(what: string, repair: Flaw['repair']): Flaw {
  const problem = `An earlier skillpod wrote ${what} in a form that this server stores as "off".`
  return { problem, remedy: 'turn it on', repair }
}

const isFalse = (resource: Resource, predicate: string): boolean =>
  ['false', '0'].includes(resource.text(predicate) ?? '')
const isDisabledUnasked = (resource: Resource): boolean =>
  isFalse(resource, udfs('enabled')) && !hasDisabledMark(resource)

export function falseAssignments(context: StoreContext, { id }: AgentRecord, assignments: Resource[]): Flaw[] {
  const skills = assignments.filter(isDisabledUnasked).map(skillOf)
  const restore = () => assign(context, id, skills, { enabled: true }, false)
  return skills.length > 0 ? [suspect(`the assignment of ${skills.join(', ')} to ${id}`, restore)] : []
}

export function falseSettings(context: StoreContext, entries: Resource[]): Flaw[] {
  return entries.flatMap((resource) => {
    const name = fragmentOf(resource.iri)
    // `allowsNetwork` is only ever written as true.
    const meant = {
      ...(isDisabledUnasked(resource) && { enabled: true }),
      ...(isFalse(resource, udfs('allowsNetwork')) && { network: true }),
    }
    const fields = Object.keys(meant)
    const restore = () => updateSettings(context, [name], (settings) => ({ ...settings, ...meant }))
    return fields.length > 0 ? suspect(`${fields.join(' and ')} in the settings of ${name}`, restore) : []
  })
}

/** Tries the first release's patch on a scratch document. */
async function storesTrueAsFalse({ pod, layout }: StoreContext): Promise<boolean> {
  const url = `${layout.skills}probe.ttl`
  const body = `@prefix solid: <http://www.w3.org/ns/solid/terms#>.
_:patch a solid:InsertDeletePatch; solid:inserts { <${url}> <${udfs('enabled')}> "true"^^<${xsd('boolean')}> . }.\n`
  await pod.request({ method: 'PATCH', url, headers: { 'content-type': 'text/n3' }, body })
  const { graph, exists } = await readDocument(pod, url)
  if (exists) await pod.delete(url)
  return isFalse(graph.resource(url), udfs('enabled'))
}

/** The suspects that are flaws: all of them on a server with this fault, and none on any other. */
export async function lostBooleans(context: StoreContext, suspects: Flaw[]): Promise<Flaw[]> {
  // A login that may not write cannot probe.
  return suspects.length > 0 && (await storesTrueAsFalse(context).catch(ignoring('denied'))) ? suspects : []
}
