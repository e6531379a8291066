// The graph is written from records that the store has read, field by field. No triple of the Pod is copied, so
// what another app adds to a document, such as a key, cannot get in.

import { withoutSecrets } from '../skill/sources/secrets.js'
import type { Quad } from '../solid/rdf/graph.js'
import { writeRecord } from '../solid/rdf/record.js'
import { iri, triples } from '../solid/rdf/triples.js'
import { dct, foaf, prov, rdf, udfs } from '../solid/rdf/vocab.js'
import { assignmentIri, POLICY, policyIri, TERMS } from '../store/agents/assignments.js'
import type { Agent } from '../store/agents/types.js'
import type { Layout } from '../store/layout.js'
import { PROFILE } from '../store/linx/agents.js'
import { TIMES } from '../store/linx/times.js'
import type { CatalogEntry } from '../store/skills/catalog-entry.js'
import { type Revision, revisionTriples } from '../store/skills/revisions.js'
import { PROVENANCE, type RevisionSummary, summaryProperties } from '../store/skills/summary.js'
import { holdingsOf } from './holdings.js'

/** Free-form, so either could hold a key. */
const UNCHECKED = [udfs('frontmatter'), udfs('originalInstructions')]

/** `udfs:requiresOneOf` is one JSON literal, so each of its groups also becomes a resource. */
function choiceTriples(subject: string, { meta }: RevisionSummary): Quad[] {
  return meta.requires.anyBins.flatMap((group, index) => {
    const choice = `${subject}${subject.includes('#') ? '/' : '#'}choice-${index + 1}`
    return [
      ...triples(subject, { [udfs('requiresChoice')]: iri(choice) }),
      ...triples(choice, { [udfs('option')]: group }),
    ]
  })
}

function summaryTriples(subject: string, summary: RevisionSummary): Quad[] {
  return [...triples(subject, summaryProperties(summary)), ...choiceTriples(subject, summary)]
}

export function skillTriples(layout: Layout, entry: CatalogEntry, enabled: boolean): Quad[] {
  const { meta, provenance, previousRevision } = entry
  const subject = layout.skill(meta.name)
  return [
    ...triples(subject, {
      [rdf('type')]: iri(udfs('SkillPackage')),
      [udfs('enabled')]: enabled,
      [udfs('currentRevision')]: iri(layout.revision(meta.name, entry.revision)),
      [udfs('previousRevision')]: previousRevision && iri(layout.revision(meta.name, previousRevision)),
      ...writeRecord(TIMES, entry),
      ...writeRecord(PROVENANCE, provenance && { ...provenance, source: withoutSecrets(provenance.source) }),
    }),
    ...summaryTriples(subject, entry),
  ]
}

export function historyTriples(layout: Layout, revision: Revision): Quad[] {
  const leftOut = revision.author ? UNCHECKED : [...UNCHECKED, prov('wasAttributedTo')]
  return [
    ...revisionTriples(layout, revision).filter(({ predicate }) => !leftOut.includes(predicate.value)),
    ...choiceTriples(layout.revision(revision.meta.name, revision.revision), revision),
  ]
}

function assignmentTriples(layout: Layout, agent: Agent): Quad[] {
  return agent.assignments.flatMap(({ skill, enabled, priority, pinned, plainUrl }) => {
    const pin = pinned && layout.revision(skill, pinned.revision)
    return [
      ...triples(assignmentIri(layout.assignments(agent.home), skill), {
        [rdf('type')]: iri(udfs('SkillAssignment')),
        [udfs('agent')]: iri(agent.url),
        [udfs('name')]: skill,
        [udfs('skillPackage')]: plainUrl ? undefined : iri(layout.skill(skill)),
        [udfs('source')]: plainUrl && withoutSecrets(plainUrl),
        ...writeRecord(TERMS, { enabled, priority, pin }),
      }),
      ...(pin ? summaryTriples(pin, pinned) : []),
    ]
  })
}

/** One shape for every layout of LinX's. Instructions are free text, and stay out. */
export function agentTriples(layout: Layout, agent: Agent, catalog: CatalogEntry[]): Quad[] {
  const used = holdingsOf(agent, catalog).filter(({ enabled }) => enabled)
  return [
    ...triples(agent.url, {
      [rdf('type')]: iri(foaf('Agent')),
      [dct('identifier')]: agent.id,
      ...writeRecord(PROFILE, { ...agent, instructions: undefined }),
      ...writeRecord(TIMES, agent),
      [udfs('usesSkill')]: used.map(({ skill }) => iri(layout.skill(skill))),
    }),
    ...triples(policyIri(layout.assignments(agent.home)), {
      [rdf('type')]: iri(udfs('SkillPolicy')),
      [udfs('agent')]: iri(agent.url),
      ...writeRecord(POLICY, agent),
    }),
    ...assignmentTriples(layout, agent),
  ]
}
