import { z } from '@hono/zod-openapi'

// The shapes of answers. The compiler checks each handler against its schema.

export const text = z.string()
export const maybe = text.optional()
export const texts = z.array(text)
export const anyObject = z.record(text, z.unknown())
export const time = text.meta({ format: 'date-time' })

/** An object that has a name of its own in the OpenAPI document. */
export const named = <Shape extends z.ZodRawShape>(id: string, shape: Shape) => z.object(shape).meta({ id })

const origin = z.enum(['extra', 'bundled', 'pod', 'user', 'workspace', 'run'])
const auditLevel = z.enum(['clean', 'info', 'warning', 'critical', 'overridden'])

const source = named('Source', { kind: text, source: text, path: text, ref: maybe, commit: maybe, digest: maybe })

export const leftOut = named('LeftOut', { name: text, reason: text })

export const gate = z.object({ kind: text, name: text, state: z.enum(['met', 'missing', 'unchecked', 'skipped']) })

export const entryPoint = z.object({ name: text, script: text, description: maybe, inputSchema: anyObject.optional() })

export const skillListing = named('Skill', {
  name: text,
  displayName: maybe,
  description: text,
  emoji: maybe,
  origin,
  location: text,
  status: z.enum(['ready', 'missing', 'disabled']),
  reason: maybe,
  missing: texts,
  gates: z.array(gate),
  shadows: z.array(z.object({ origin, location: text })),
  trusted: z.boolean(),
  modelInvocable: z.boolean(),
  revision: maybe,
  audit: auditLevel.optional(),
  source: source.optional(),
})

const installer = z.object({
  id: text,
  kind: text,
  label: maybe,
  bins: texts,
  os: texts,
  formula: maybe,
  cask: maybe,
  package: maybe,
  module: maybe,
  url: maybe,
})

const finding = z.object({
  severity: z.enum(['info', 'warning', 'critical']),
  rule: text,
  file: text,
  line: z.int(),
  message: text,
  blocks: z.boolean(),
})

export const skillInfo = named('SkillInfo', {
  ...skillListing.shape,
  version: maybe,
  license: maybe,
  homepage: maybe,
  type: z.enum(['agent_skill', 'langchain_tool']),
  entryPoints: z.array(entryPoint),
  files: z.array(z.object({ path: text, size: z.int(), sha256: text, executable: z.boolean() })),
  install: z.array(installer),
  installHints: texts,
  needs: z
    .object({
      programs: texts,
      pythonPackages: texts,
      npmPackages: texts,
      variables: texts,
      manifests: texts,
      siblings: texts,
      dependencies: texts,
    })
    .optional(),
  absent: z.array(z.object({ kind: text, name: text, command: maybe })),
  written: z.array(
    z.object({ agent: text, dir: text, edits: z.boolean(), files: z.array(z.object({ path: text, size: z.int() })) }),
  ),
  findings: z.array(finding),
})

export const published = named('Published', { name: text, path: text, revision: text, warnings: texts })

export const addResult = named('AddResult', {
  added: z.array(published),
  unchanged: z.array(published),
  failed: z.array(z.object({ name: text, path: text, error: text, code: text, conflict: maybe })),
  notices: texts,
})

export const revisionListing = named('Revision', {
  revision: text,
  current: z.boolean(),
  created: time,
  author: text,
  parent: maybe,
  source: source.optional(),
  fileCount: z.int(),
  audit: auditLevel,
})

const fileChange = z.object({
  path: text,
  change: z.enum(['added', 'removed', 'changed']),
  executable: z.boolean().optional(),
  patch: maybe,
})

export const revisionDiff = named('Diff', { name: text, from: text, to: text, files: z.array(fileChange) })

export const skillSettings = named('SkillSettings', {
  name: text,
  enabled: z.boolean(),
  env: z.record(text, text),
  config: anyObject,
  network: z.boolean(),
  hostEnv: texts,
  hasApiKey: z.boolean(),
  secrets: texts,
})

const check = z.object({
  check: text,
  status: z.enum(['passed', 'failed', 'skipped']),
  problems: z.array(
    z.object({
      level: z.enum(['error', 'warning', 'notice', 'info']),
      message: text,
      file: maybe,
      line: z.int().optional(),
    }),
  ),
})

export const testReport = named('TestReport', { name: text, passed: z.boolean(), checks: z.array(check) })

export const agent = named('Agent', {
  id: text,
  url: text,
  name: text,
  description: maybe,
  instructions: maybe,
  provider: maybe,
  model: maybe,
  temperature: z.number().optional(),
  tools: texts,
  enabled: z.boolean(),
  created: maybe,
  modified: maybe,
  capabilities: texts,
  autoDiscover: z.boolean(),
  allow: texts,
  deny: texts,
  maxConcurrent: z.int(),
  timeoutSeconds: z.number(),
  write: z.enum(['none', 'pod', 'workspace', 'both']),
  shell: z.boolean(),
  assignments: z.array(
    z.object({ skill: text, enabled: z.boolean(), priority: z.int(), pinnedRevision: maybe, plainUrl: maybe }),
  ),
})

export const runState = named('Run', {
  id: text,
  agent: text,
  dir: text,
  skills: z.array(z.object({ name: text, description: text })),
})

export const promptQuery = { via: z.enum(['tool', 'command']).optional() }

const activity = z.object({
  at: time,
  run: text,
  agent: text,
  action: z.enum(['load', 'execute', 'credential']),
  skill: maybe,
  revision: maybe,
  exitCode: z.int().optional(),
  credentialId: maybe,
})

export const records = named('Records', {
  runs: z.array(
    z.object({ id: text, agent: text, started: time, ended: time.optional(), activity: z.array(activity) }),
  ),
  loads: z.array(z.object({ skill: text, count: z.int() })),
})
