import type { SkillUse } from '../../hosts/types.js'

export { HOST_IDS, hostStartedBy } from '../../hosts/programs.js'
export type { HostId, SkillUse } from '../../hosts/types.js'

/** A skill that a host is given. */
export interface OfferedSkill {
  name: string
  description: string
  dir: string
  /** The model may not invoke it. */
  userOnly: boolean
  /** It is in the folder of another host's connection, which this host lists by itself. */
  shared?: boolean
  /** Its plain settings, as far as they are fit for the host's shell. */
  variables?: Record<string, string>
}

/** What a host gets as it starts. */
export interface Offer {
  /** Highest priority first. */
  skills: OfferedSkill[]
  /** For the user, if these may not be the Pod's current skills. */
  notice?: string
}

/** A skill whose files are in its folder. */
export interface UsedSkill extends OfferedSkill {
  /** Its SKILL.md, without the frontmatter. */
  body: string
  /** What else the model has to know on this machine, as Markdown. For most skills it is empty. */
  notes: string
  /** Paths relative to `dir`. */
  files: string[]
}

/** What a host's hooks, plugin or MCP server ask of skillpod. */
export interface HostSkills {
  /** Brings the host's folders up to date. If the Pod cannot be asked, it gives what they have. */
  start(): Promise<Offer>
  /** Puts a skill's files in place and records the load. Undefined if the skill is not skillpod's. */
  use(use: SkillUse): Promise<UsedSkill | undefined>
  /** The notes of a skill's last load, for a host that takes them only from a later hook. */
  notes(name: string): Promise<string>
}

/** Names the file that leads a host's hooks to the run that started it. */
export const BRIDGE_VARIABLE = 'SKILLPOD_HOST_BRIDGE'
