import type { Warning } from '../base/diagnostics.js'

export const SKILL_FILE = 'SKILL.md'
/** Codex's place for what `disable-model-invocation` says in the frontmatter. */
export const OPENAI_FILE = 'agents/openai.yaml'

/** One file of a skill. The path is relative to the skill's folder, with forward slashes. */
export interface SkillFile {
  path: string
  bytes: Uint8Array
  executable: boolean
}

/** A file as a revision lists it, without its content. */
export interface FileEntry {
  path: string
  size: number
  sha256: string
  executable: boolean
}

/** A skill's gates, merged from every dialect. */
export interface Requirements {
  bins: string[]
  /** Each group needs one of its members. */
  anyBins: string[][]
  env: string[]
  /** Dotted paths that must be truthy. */
  config: string[]
  /** Values of `process.platform`. Empty means any system. */
  os: string[]
  tools: string[]
  capabilities: string[]
  /** Skips the machine's gates. */
  always: boolean
}

/** One way to install what a skill needs. `kind` is kept as written, known or not. */
export interface Installer {
  id: string
  kind: string
  label?: string
  bins: string[]
  os: string[]
  formula?: string
  cask?: string
  package?: string
  module?: string
  url?: string
}

export interface EntryPoint {
  name: string
  /** A path inside the skill. */
  script: string
  description?: string
  /** JSON Schema of what the entry point reads from stdin. */
  inputSchema?: Record<string, unknown>
}

/** What discovery and gating need to know of a skill. Plain JSON. */
export interface SkillMeta {
  name: string
  /** The name as its author typed it, where that had to change. */
  displayName?: string
  description: string
  version?: string
  license?: string
  emoji?: string
  homepage?: string
  /** The variable that takes the skill's API key. */
  primaryEnv?: string
  /** False with `disable-model-invocation`. */
  modelInvocable: boolean
  type: 'agent_skill' | 'langchain_tool'
  entryPoints: EntryPoint[]
  timeoutSeconds?: number
  allowedTools: string[]
  requires: Requirements
  install: Installer[]
}

/** A whole skill in memory, checked against the limits and ready to publish. */
export interface Skill {
  meta: SkillMeta
  /** Every key of the frontmatter, unknown ones included. Plain JSON. */
  frontmatter: Record<string, unknown>
  /** Includes SKILL.md, as strict loaders can read it. */
  files: SkillFile[]
  /** The author's SKILL.md, only where it had to be repaired. */
  original?: Uint8Array
  /** Each thing repaired or left out. */
  warnings: Warning[]
}
