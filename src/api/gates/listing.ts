import type { ResolvedSkill, SkillStatus } from '../../run/evaluate.js'
import type { AbsentNeed } from '../../run/needs/absent.js'
import { type Library, resolveAgent, resolveLibrary, skillNamed } from '../../run/resolve.js'
import { storedSecrets } from '../../run/skill-settings.js'
import type { Context } from '../../run/worker.js'
import type { Finding } from '../../skill/audit/types.js'
import { describeGate, type Gate } from '../../skill/gates.js'
import { normalizeName } from '../../skill/name.js'
import type { Needs } from '../../skill/needs/types.js'
import { listFiles } from '../../skill/revision.js'
import type { Provenance } from '../../skill/sources/types.js'
import type { FileEntry, Installer, SkillMeta } from '../../skill/types.js'
import type { CatalogEntry } from '../../store/skills/catalog-entry.js'
import { readRevision } from '../../store/skills/revisions.js'
import type { AuditLevel } from '../../store/skills/summary.js'
import { installHints } from './install-plan.js'
import type { Written } from './local-files.js'

/** A skill as this machine sees it, in plain JSON. */
export interface SkillListing
  extends Pick<SkillMeta, 'name' | 'displayName' | 'description' | 'emoji' | 'modelInvocable'>,
    Pick<ResolvedSkill, 'origin' | 'location' | 'status' | 'reason' | 'gates' | 'shadows' | 'trusted'> {
  /** The names of the gates that are not met. */
  missing: string[]
  /** These three are for a skill from the catalog. */
  revision?: string
  audit?: AuditLevel
  source?: Provenance
}

export interface SkillInfo
  extends SkillListing,
    Pick<SkillMeta, 'version' | 'license' | 'homepage' | 'type' | 'entryPoints'> {
  files: FileEntry[]
  install: Installer[]
  /** What each installer would do on this machine. */
  installHints: string[]
  findings: Finding[]
  /** What it probably needs, going by its files. Absent if they could not be read. */
  needs?: Needs
  /** The part of that which this machine, or the agent, lacks. */
  absent: AbsentNeed[]
  written: Written[]
}

function unmet(gates: Gate[]): Pick<Gate, 'kind' | 'name'>[] {
  return gates.filter(({ state }) => state === 'missing').map(({ kind, name }) => ({ kind, name }))
}

function listingOf({ meta, stored, gates, ...skill }: ResolvedSkill): SkillListing {
  const { name, displayName, description, emoji, modelInvocable } = meta
  const { origin, location, status, reason, shadows, trusted } = skill
  return {
    name,
    displayName,
    description,
    emoji,
    origin,
    location,
    status,
    reason,
    missing: unmet(gates).map((gate) => gate.name),
    gates,
    shadows,
    trusted,
    modelInvocable,
    revision: stored?.revision,
    audit: stored?.audit,
    source: (stored as Partial<CatalogEntry> | undefined)?.provenance,
  }
}

export interface GateSummary extends Record<SkillStatus | 'total', number> {
  /** What is missing, with the skills that wait for it. The most needed comes first. */
  needs: { kind: Gate['kind']; name: string; skills: string[] }[]
  /** What skills that are not disabled probably need as well, and do not have. Left out if there is nothing. */
  absent?: (AbsentNeed & { skills: string[] })[]
}

/** Every skill on this machine, or one agent's. */
export async function resolveSkills(context: Context, agent?: string): Promise<Library> {
  if (agent === undefined) return resolveLibrary(context)
  const { skills, warnings, unresolved } = await resolveAgent(context, agent)
  const leftOut = unresolved.map(({ name, reason }) => ({
    code: 'skill-left-out',
    subject: name,
    problem: `${name} is left out: ${reason}.`,
  }))
  return { skills, warnings: [...warnings, ...leftOut] }
}

/** If the skill is not found, any of the warnings may be the reason. */
function pickSkill(context: Context, library: Library, typed: string): ResolvedSkill {
  const name = normalizeName(typed)
  const isFound = library.skills.some((skill) => skill.name === name)
  for (const warning of library.warnings) if (!isFound || warning.subject === name) context.machine.report.warn(warning)
  return skillNamed(library, typed)
}

/** One skill as this machine sees it. */
export async function resolveSkill(context: Context, typed: string): Promise<ResolvedSkill> {
  return pickSkill(context, await resolveLibrary(context), typed)
}

/** A skill loads without its stored secrets, so only what reports on it looks at them. */
export async function withSecretsChecked(context: Context, skills: ResolvedSkill[]): Promise<ResolvedSkill[]> {
  const keyed = skills.filter(
    (skill) => skill.status === 'ready' && storedSecrets(skill, context.machine.env).length > 0,
  )
  if (keyed.length === 0) return skills
  const unready = await (await import('./secrets.js')).lackingSecrets(context, keyed)
  return skills.map((skill) => unready.get(skill.name) ?? skill)
}

async function checkedSkills(context: Context, agent?: string): Promise<ResolvedSkill[]> {
  const { skills, warnings } = await resolveSkills(context, agent)
  for (const warning of warnings) context.machine.report.warn(warning)
  return withSecretsChecked(context, skills)
}

export async function listSkills(
  context: Context,
  { agent, eligible }: { agent?: string; eligible?: boolean } = {},
): Promise<SkillListing[]> {
  const checked = await checkedSkills(context, agent)
  return checked.filter(({ status }) => !eligible || status === 'ready').map(listingOf)
}

export async function skillInfo(
  context: Context,
  name: string,
  { agent }: { agent?: string } = {},
): Promise<SkillInfo> {
  const library = await resolveSkills(context, agent)
  const skill = pickSkill(context, library, name)
  const { version, license, homepage, type, entryPoints, install } = skill.meta
  const { files, findings } = skill.stored
    ? await readRevision(context, skill.name, skill.stored.revision)
    : { files: listFiles(await skill.read()), findings: [] }
  const details = { version, license, homepage, type, entryPoints, install, files, findings }
  const [{ needsOfAll }, { absentNeeds }, { writtenBy }] = await Promise.all([
    import('../../run/needs/needs-of.js'),
    import('../../run/needs/absent.js'),
    import('./local-files.js'),
  ])
  const here = {
    needs: (await needsOfAll(context, [skill])).get(skill.name),
    absent: (await absentNeeds(context, [skill], { among: library.skills, agentId: agent })).get(skill.name) ?? [],
    written: await writtenBy(context, skill, agent),
    installHints: installHints(context.machine, skill.name, install),
  }
  const [checked = skill] = await withSecretsChecked(context, [skill])
  return { ...listingOf(checked), ...details, ...here }
}

/** Each need once, with the skills that have it. The most needed comes first. */
function tally<Need>(bySkill: [string, Need[]][], keyOf: (need: Need) => string): (Need & { skills: string[] })[] {
  const tallies = new Map<string, Need & { skills: string[] }>()
  for (const [skill, needs] of bySkill) {
    for (const need of needs) {
      const entry = tallies.get(keyOf(need)) ?? { ...need, skills: [] }
      entry.skills.push(skill)
      tallies.set(keyOf(need), entry)
    }
  }
  return [...tallies.values()].sort((a, b) => b.skills.length - a.skills.length)
}

export async function summarizeGates(context: Context, { agent }: { agent?: string } = {}): Promise<GateSummary> {
  const skills = await checkedSkills(context, agent)
  const counts = { total: skills.length, ready: 0, missing: 0, disabled: 0 }
  for (const { status } of skills) counts[status]++
  const waiting = skills.filter(({ status }) => status === 'missing')
  const needs = tally(
    waiting.map(({ name, gates }) => [name, unmet(gates)]),
    describeGate,
  )
  const { absentNeeds } = await import('../../run/needs/absent.js')
  const inUse = skills.filter(({ status }) => status !== 'disabled')
  const absent = tally([...(await absentNeeds(context, inUse, { among: skills, agentId: agent }))], JSON.stringify)
  return { ...counts, ...(absent.length > 0 && { absent }), needs }
}
