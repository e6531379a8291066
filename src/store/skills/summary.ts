import { isRecord } from '../../base/text.js'
import type { Severity } from '../../skill/audit/types.js'
import { INFERENCE_VERSION, type Needs } from '../../skill/needs/types.js'
import type { Provenance, SourceSelection } from '../../skill/sources/types.js'
import type { Requirements, SkillMeta } from '../../skill/types.js'
import * as as from '../../solid/rdf/datatypes.js'
import * as field from '../../solid/rdf/field.js'
import type { Resource } from '../../solid/rdf/graph.js'
import {
  type Damage,
  hasFields,
  readOptionalRecord,
  readRecord,
  type Shape,
  writeRecord,
} from '../../solid/rdf/record.js'
import type { Properties } from '../../solid/rdf/triples.js'
import { dct, schema, udfs } from '../../solid/rdf/vocab.js'

/** The worst thing that the audit found. `overridden` was blocked, and the user took it anyway. */
export type AuditLevel = 'clean' | Severity | 'overridden'

interface Content {
  /** SHA-256 of the archive. */
  archiveDigest: string
  archiveSize: number
  /** SHA-256 of SKILL.md. */
  instructionsDigest: string
  fileCount: number
  audit: AuditLevel
}

/** All that it takes to show, gate and load one revision. */
export interface RevisionSummary extends Content {
  meta: SkillMeta
  revision: string
  /** @internal Absent if they have not been worked out for this revision, by this version of the inference. */
  needs?: Needs
  /** @internal It was stored by a release that did not read agents/openai.yaml, which may keep it from the model. */
  openaiFileUnread?: true
}

type Check = (value: unknown) => boolean

const isText: Check = (value) => typeof value === 'string'
const listOf =
  (isItem: Check): Check =>
  (value) =>
    Array.isArray(value) && value.every(isItem)
const isEntryPoint: Check = (value) => isRecord(value) && isText(value.name) && isText(value.script)
const isInstaller: Check = (value) =>
  isRecord(value) && [value.id, value.kind].every(isText) && [value.bins, value.os].every(listOf(isText))

export const REVISION_LINK: as.Datatype<string> = as.matching(/\/[\da-f]{64}\.ttl$/, as.link)

const META: Shape<Omit<SkillMeta, 'requires'>> = {
  name: field.required(udfs('name'), as.word, ''),
  displayName: field.optional(udfs('displayName'), as.prose),
  description: field.required(dct('description'), as.prose, ''),
  version: field.optional(udfs('version'), as.text),
  license: field.optional(udfs('licenseText'), as.prose),
  emoji: field.optional(udfs('emoji'), as.prose),
  homepage: field.optional(schema('url'), as.textOrLink),
  primaryEnv: field.optional(udfs('primaryVariable'), as.text),
  modelInvocable: field.unless(true, udfs('modelInvocable'), as.boolean),
  type: field.unless('agent_skill', udfs('skillType'), as.oneOf('agent_skill', 'langchain_tool')),
  entryPoints: field.unless([], udfs('entryPoints'), as.json(listOf(isEntryPoint))),
  timeoutSeconds: field.optional(udfs('executionTimeout'), as.positive),
  allowedTools: field.set(udfs('allowsTool'), as.text),
  install: field.unless([], udfs('installers'), as.json(listOf(isInstaller))),
}

const REQUIREMENTS: Shape<Requirements> = {
  bins: field.set(udfs('requiresBinary'), as.text),
  anyBins: field.unless([], udfs('requiresOneOf'), as.json(listOf(listOf(isText)))),
  env: field.set(udfs('requiresVariable'), as.text),
  config: field.set(udfs('requiresConfig'), as.text),
  os: field.set(udfs('requiresSystem'), as.text),
  tools: field.set(udfs('requiresTool'), as.text),
  capabilities: field.set(udfs('requiresCapability'), as.text),
  always: field.unless(false, udfs('alwaysEligible'), as.boolean),
}

const CONTENT: Shape<Content> = {
  archiveDigest: field.required(udfs('archiveDigest'), as.digest, ''),
  archiveSize: field.required(udfs('archiveSize'), as.count, 0),
  instructionsDigest: field.required(udfs('instructionsDigest'), as.digest, ''),
  fileCount: field.required(udfs('fileCount'), as.count, 0),
  audit: field.required(udfs('auditLevel'), as.oneOf('clean', 'info', 'warning', 'critical', 'overridden'), 'critical'),
}

export const PROVENANCE: Shape<Provenance & SourceSelection> = {
  kind: field.required(udfs('sourceType'), as.word as as.Datatype<Provenance['kind']>, 'folder'),
  source: field.required(udfs('source'), as.matching(/\S/, as.textOrLink), ''),
  path: field.withDefault(udfs('sourcePath'), as.text, '.'),
  ref: field.optional(udfs('sourceRef'), as.text),
  commit: field.optional(udfs('sourceCommit'), as.text),
  digest: field.optional(udfs('sourceDigest'), as.text),
  scope: field.optional(udfs('sourceScope'), as.text),
  include: field.optional(udfs('sourceIncludes'), as.json<string[]>(listOf(isText))),
}

const NEEDS: Shape<Needs & { inferredFor?: string }> = {
  inferredFor: field.optional(udfs('needsInferredFor'), as.text),
  programs: field.set(udfs('probablyNeedsProgram'), as.text),
  pythonPackages: field.set(udfs('probablyNeedsPythonPackage'), as.text),
  npmPackages: field.set(udfs('probablyNeedsNpmPackage'), as.text),
  variables: field.set(udfs('probablyNeedsVariable'), as.text),
  manifests: field.set(udfs('packageManifest'), as.text),
  siblings: field.set(udfs('usesFilesOfSkill'), as.text),
  dependencies: field.set(udfs('dependsOnSkill'), as.text),
}

/** The first release leaves a skill's needs in place when it updates the skill, so they say what they are for. */
const inferenceOf = (revision: string): string => `${INFERENCE_VERSION}:${revision.slice(0, 12)}`

/** Needs can be worked out again, so damaged ones count as absent and cost nothing else. */
function readNeeds(resource: Resource, revision: string): Needs | undefined {
  const damage: Damage[] = []
  const { inferredFor, ...needs } = readRecord(NEEDS, resource, damage)
  return inferredFor === inferenceOf(revision) && damage.length === 0 ? needs : undefined
}

/** Gates may be missing from a summary that added to `damage`, so such a summary must not be used. */
export function readSummary(resource: Resource, revision: string, damage: Damage[]): RevisionSummary {
  const meta = Object.assign(readRecord(META, resource, damage), {
    requires: readRecord(REQUIREMENTS, resource, damage),
  })
  const content = readRecord(CONTENT, resource, damage)
  const isUnread = content.fileCount > 1 && !resource.has(udfs('modelInvocable'))
  return { meta, revision, ...content, needs: readNeeds(resource, revision), openaiFileUnread: isUnread || undefined }
}

export function hasSummary(resource: Resource): boolean {
  return hasFields(CONTENT, resource)
}

export function summaryProperties(summary: RevisionSummary | undefined): Properties {
  return {
    ...writeRecord(META, summary?.meta),
    ...writeRecord(REQUIREMENTS, summary?.meta.requires),
    ...writeRecord(CONTENT, summary),
    ...writeRecord(NEEDS, summary?.needs && { ...summary.needs, inferredFor: inferenceOf(summary.revision) }),
    // The usual value is written too where it shows that agents/openai.yaml was read.
    ...(summary &&
      summary.fileCount > 1 &&
      !summary.openaiFileUnread && { [udfs('modelInvocable')]: summary.meta.modelInvocable }),
  }
}

/** Just the summary of something that extends it. */
export function summaryOf(whole: RevisionSummary): RevisionSummary {
  const { meta, revision, archiveDigest, archiveSize, instructionsDigest, fileCount, audit, needs, openaiFileUnread } =
    whole
  return { meta, revision, archiveDigest, archiveSize, instructionsDigest, fileCount, audit, needs, openaiFileUnread }
}

export function readProvenance(resource: Resource, damage: Damage[]): Provenance | undefined {
  const before = damage.length
  const provenance = readOptionalRecord(PROVENANCE, resource, damage)
  return damage.length === before ? provenance : undefined
}
