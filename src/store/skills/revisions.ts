import type { NextStep } from '../../base/diagnostics.js'
import { SkillpodError } from '../../base/errors.js'
import { compareText, isRecord } from '../../base/text.js'
import type { Finding } from '../../skill/audit/types.js'
import { byPath } from '../../skill/revision.js'
import type { Provenance } from '../../skill/sources/types.js'
import type { FileEntry } from '../../skill/types.js'
import { decodeSegment, listContainer, updateDocument } from '../../solid/documents.js'
import * as as from '../../solid/rdf/datatypes.js'
import * as field from '../../solid/rdf/field.js'
import { type Graph, isUnparsed, type Quad } from '../../solid/rdf/graph.js'
import { type Damage, readRecord, type Shape, writeRecord } from '../../solid/rdf/record.js'
import { iri, triples, typed } from '../../solid/rdf/triples.js'
import { TURTLE, writeTurtle } from '../../solid/rdf/turtle.js'
import { dct, prov, rdf, udfs, xsd } from '../../solid/rdf/vocab.js'
import { reportDamage, type StoreContext } from '../context.js'
import { REPAIR, salvageDocument } from '../damage.js'
import { type Layout, revisionIn } from '../layout.js'
import { checkFormatVersion, expectName, FORMAT_VERSION } from '../ledger.js'
import {
  PROVENANCE,
  REVISION_LINK,
  type RevisionSummary,
  readProvenance,
  readSummary,
  summaryProperties,
} from './summary.js'

/** The immutable description of one revision. */
export interface Revision extends RevisionSummary {
  created: string
  /** The WebID or agent IRI that wrote it. */
  author: string
  parent?: string
  /** Absent for an edit. */
  provenance?: Provenance
  frontmatter: Record<string, unknown>
  files: FileEntry[]
  findings: Finding[]
  /** The author's SKILL.md in base64, where it had to be repaired. */
  original?: string
}

const FILE: Shape<FileEntry> = {
  path: field.required(udfs('filePath'), as.text, ''),
  size: field.required(udfs('fileSize'), as.count, 0),
  sha256: field.required(udfs('fileDigest'), as.digest, ''),
  executable: field.unless(false, udfs('executable'), as.boolean),
}

const FINDING: Shape<Finding> = {
  severity: field.required(udfs('severity'), as.oneOf('info', 'warning', 'critical'), 'critical'),
  rule: field.required(udfs('auditRule'), as.text, ''),
  file: field.withDefault(udfs('filePath'), as.text, ''),
  line: field.withDefault(udfs('line'), as.number, 0),
  message: field.withDefault(dct('description'), as.prose, ''),
  blocks: field.unless(false, udfs('blocks'), as.boolean),
}

/** Here the parent, the findings and the files are links. */
const DESCRIPTION = {
  formatVersion: field.required(udfs('formatVersion'), as.count, FORMAT_VERSION),
  created: field.required(dct('created'), as.time, ''),
  author: field.withDefault(prov('wasAttributedTo'), { ...as.textOrLink, write: iri }, ''),
  parent: field.optional(prov('wasRevisionOf'), REVISION_LINK),
  frontmatter: field.required(udfs('frontmatter'), as.json<Revision['frontmatter']>(isRecord), {}),
  original: field.optional(udfs('originalInstructions'), {
    ...as.text,
    write: (text) => typed(text, xsd('base64Binary')),
  }),
  findings: field.set(udfs('hasFinding'), as.link),
  files: field.set(udfs('hasFile'), as.link),
}

export function revisionTriples(layout: Layout, revision: Revision): Quad[] {
  const { name } = revision.meta
  const url = layout.revision(name, revision.revision)
  const part = (kind: string, index: number): string => `${url}#${kind}-${index + 1}`
  const parts = <T>(kind: string, type: string, shape: Shape<T>, records: T[]): Quad[] =>
    records.flatMap((record, index) =>
      triples(part(kind, index), { [rdf('type')]: iri(type), ...writeRecord(shape, record) }),
    )
  return [
    ...triples(url, {
      [rdf('type')]: iri(udfs('SkillRevision')),
      [dct('isVersionOf')]: iri(layout.skill(name)),
      [udfs('archive')]: iri(layout.archive(name, revision.revision)),
      ...summaryProperties(revision),
      ...writeRecord(PROVENANCE, revision.provenance),
      ...writeRecord(DESCRIPTION, {
        ...revision,
        formatVersion: FORMAT_VERSION,
        parent: revision.parent && layout.revision(name, revision.parent),
        original: revision.original,
        findings: revision.findings.map((_, index) => part('finding', index)),
        files: revision.files.map((_, index) => part('file', index)),
      }),
    }),
    ...parts('finding', udfs('SkillFinding'), FINDING, revision.findings),
    // Files come last, so that their count shows whether the document is whole.
    ...parts('file', udfs('SkillFile'), FILE, revision.files),
  ]
}

/** Whatever can be read of a description. It must not be used if it added to `damage`. */
export function salvageRevision(graph: Graph, url: string, id: string, damage: Damage[]): Revision {
  checkFormatVersion(graph, url)
  const self = graph.resource(url)
  const { formatVersion: _, parent, files, findings, original, ...fields } = readRecord(DESCRIPTION, self, damage)
  const parts = <T>(links: string[], shape: Shape<T>): T[] =>
    links.map((link) => readRecord(shape, graph.resource(link), damage))
  const summary = readSummary(self, id, damage)
  // The name leads to the archive, so it must be that of the folder.
  expectName(self, decodeSegment(url.split('/').at(-2) ?? ''), damage)
  if (files.length !== summary.fileCount || graph.quads.some(({ object }) => isUnparsed(object)))
    damage.push({ subject: url, properties: {} })
  return {
    ...summary,
    ...fields,
    parent: revisionIn(parent),
    provenance: readProvenance(self, damage),
    files: parts(files, FILE).sort(byPath),
    findings: parts(findings, FINDING).sort((a, b) => compareText(a.file, b.file) || a.line - b.line),
    original,
  }
}

/** Throws if its description is damaged. */
export async function findRevision(
  { pod, layout }: StoreContext,
  name: string,
  id: string,
): Promise<Revision | undefined> {
  const { exists, graph, url } = await salvageDocument(pod, layout.revision(name, id))
  if (!exists) return undefined
  const damage: Damage[] = []
  const revision = salvageRevision(graph, url, id, damage)
  if (damage.length > 0) throw new SkillpodError('corrupt', `${url} is damaged.`, { subject: url, next: REPAIR })
  return revision
}

/** Replaces a description that is damaged. */
export async function writeRevision({ pod, layout }: StoreContext, revision: Revision): Promise<void> {
  const url = layout.revision(revision.meta.name, revision.revision)
  await pod.put(url, writeTurtle(revisionTriples(layout, revision), url), TURTLE)
}

/**
 * Tells `gc` that an old revision is about to be used again, by rewriting its description as it is: `gc` only
 * deletes what has not changed since it looked. False if the revision is gone already.
 */
export function holdRevision({ pod, layout }: StoreContext, name: string, id: string): Promise<boolean> {
  return updateDocument(pod, layout.revision(name, id), ({ graph, url }) => {
    const version = graph.resource(url).with(udfs('formatVersion'))
    return { delete: version, insert: version }
  })
}

/** `readRevision`, for a revision that is about to be used again. */
export async function reviveRevision(context: StoreContext, name: string, prefix: string): Promise<Revision> {
  const revision = await readRevision(context, name, prefix)
  return (await holdRevision(context, name, revision.revision)) ? revision : readRevision(context, name, prefix)
}

export async function revisionIds({ pod, layout }: StoreContext, name: string): Promise<string[]> {
  const members = await listContainer(pod, layout.container(name))
  return members.flatMap(({ url }) => (url.endsWith('.ttl') && revisionIn(url)) || [])
}

export const seeHistory = (name: string): NextStep => ({ command: ['history', name], to: 'see its revisions' })

/** The revision whose id is, or starts with, `prefix`. */
export async function readRevision(context: StoreContext, name: string, prefix: string): Promise<Revision> {
  const ids = /^[\da-f]{64}$/.test(prefix)
    ? [prefix]
    : (await revisionIds(context, name)).filter((id) => prefix && id.startsWith(prefix))
  if (ids.length > 1)
    throw new SkillpodError('invalid', `Several revisions of ${name} start with ${prefix}. Give more of the id.`)
  const revision = ids[0] && (await findRevision(context, name, ids[0]))
  if (!revision)
    throw new SkillpodError('not-found', `${name} has no revision ${prefix}.`, {
      subject: name,
      next: seeHistory(name),
    })
  return revision
}

/** Every readable revision of a skill, newest first. A damaged one is reported and left out. */
export async function readHistory(context: StoreContext, name: string): Promise<Revision[]> {
  const read = (id: string) => findRevision(context, name, id).catch(reportDamage(context.machine))
  const revisions = await Promise.all((await revisionIds(context, name)).map(read))
  return revisions.flatMap((revision) => revision ?? []).sort((a, b) => compareText(b.created, a.created))
}

/** The start of a revision id, as people are shown it. */
export function shortRevision(id: string): string {
  return id.slice(0, 12)
}
