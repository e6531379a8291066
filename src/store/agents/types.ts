import type { RevisionSummary } from '../skills/summary.js'

/** LinX's fields. An agent names a provider and a model, and never holds a key. */
export interface AgentProfile {
  name: string
  description?: string
  instructions?: string
  provider?: string
  model?: string
  temperature?: number
  tools: string[]
  enabled: boolean
}

export type WritePolicy = 'none' | 'pod' | 'workspace' | 'both'

export interface AgentPolicy {
  capabilities: string[]
  /** Also give the agent every skill whose required capabilities it has. */
  autoDiscover: boolean
  /** Globs. If there are any, a skill's name must match one. */
  allow: string[]
  /** Globs. They win over everything else. */
  deny: string[]
  maxConcurrent: number
  timeoutSeconds: number
  /** Where the agent may write skills. */
  write: WritePolicy
  /** Whether the agent gets the tool `execute_shell_command`. */
  shell: boolean
}

/** Fields to set. Null clears one, or puts it back to its default. */
export type AgentInput = { [Key in keyof (AgentProfile & AgentPolicy)]?: (AgentProfile & AgentPolicy)[Key] | null }

export interface Assignment {
  skill: string
  enabled: boolean
  /** Higher comes first in the prompt. */
  priority: number
  /** A copy of the pinned revision's summary, so that starting a run needs no request for it. */
  pinned?: RevisionSummary
  /** The URL of its SKILL.md, for a skill that LinX bound as plain files. */
  plainUrl?: string
}

/** An agent's own record, and where it is. */
export interface AgentRecord extends AgentProfile {
  id: string
  /** The agent's IRI. */
  url: string
  /** The document that holds its triples. */
  document: string
  home: string
  /** Which generation of LinX's layout it is in. */
  layout: 'older' | 'newer'
  created?: string
  modified?: string
  /** @internal Xpod's instructions, which count only where the agent has no AGENTS.md. */
  fallbackInstructions?: string
  /** @internal */
  deleted: boolean
  /** @internal The skills that the record links to, in LinX's terms. */
  skillLinks: string[]
}

export interface Agent extends AgentRecord, AgentPolicy {
  /** Highest priority first. */
  assignments: Assignment[]
}

export interface AssignOptions {
  enabled?: boolean
  priority?: number
  /** A revision id or its start, true for the current revision, or null to follow the latest again. */
  pin?: string | true | null
}
