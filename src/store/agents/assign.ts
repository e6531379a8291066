import { SkillpodError } from '../../base/errors.js'
import { normalizeName } from '../../skill/name.js'
import type { StoreContext } from '../context.js'
import { type Binding, readBindings, removeBinding, writeBinding } from '../linx/bindings.js'
import { type Catalog, readCatalog } from '../skills/catalog.js'
import { reviveRevision } from '../skills/revisions.js'
import { type RevisionSummary, summaryOf } from '../skills/summary.js'
import { type AssignmentIndex, readAssignments, updateAssignments } from './assignments.js'
import { requireAgent } from './locate.js'
import { completeAgent } from './read.js'
import type { Agent, AgentRecord, AssignOptions } from './types.js'

const distinctNames = (typed: string[]): string[] => [...new Set(typed.map((name) => normalizeName(name) || name))]

/** For names that the Pod has no skill of: each must be assigned already, or be on this machine. */
async function assertKnown(context: StoreContext, agent: AgentRecord, names: string[]): Promise<void> {
  if (names.length === 0) return
  const { readLocalLayers } = await import('../local-layers.js')
  const [{ assignments }, local] = await Promise.all([
    readAssignments(context, agent.home),
    readLocalLayers(context.machine),
  ])
  const known = new Set([...assignments.map(({ skill }) => skill), ...local.skills.map(({ meta }) => meta.name)])
  const unknown = names.filter((name) => !known.has(name))
  if (unknown.length > 0) {
    throw new SkillpodError('not-found', `There is no skill named ${unknown.join(', ')}, so nothing was assigned.`, {
      subject: unknown[0],
      next: { command: ['list'], to: 'see the skills' },
    })
  }
}

/** Disables these skills in the agent's index, so that no run notices what is then done to their bindings. */
async function holdDisabled(context: StoreContext, agent: AgentRecord, bindings: Binding[]): Promise<void> {
  if (bindings.length === 0) return
  await updateAssignments(context, agent, (index) =>
    bindings.map(({ skill }) => index.set({ skill, priority: 0, ...index.get(skill), enabled: false })),
  )
}

/**
 * Assigns skills, or changes their assignments. Options not given keep their values.
 * A skill that LinX bound as plain files moves to the catalog's skill of that name only if `rebind` is set.
 * Returns the catalog that it went by.
 */
export async function assign(
  context: StoreContext,
  agentId: string,
  typed: string[],
  options: AssignOptions,
  rebind: boolean,
): Promise<Catalog> {
  const names = distinctNames(typed)
  const { pin } = options
  if (options.priority !== undefined && !Number.isSafeInteger(options.priority))
    throw new SkillpodError('invalid', 'A priority must be a whole number.')
  const [agent, catalog] = await Promise.all([requireAgent(context, agentId), readCatalog(context)])
  const bound = await readBindings(context, agent)
  const bindings = new Map(bound.map((binding) => [binding.skill, binding]))
  const notInPod = names.filter((name) => !catalog.has(name) && !bindings.has(name))
  await assertKnown(context, agent, notInPod)

  const pinnedSummary = async (name: string): Promise<RevisionSummary | undefined> => {
    if (!pin) return undefined
    if (!catalog.has(name))
      throw new SkillpodError('invalid', `${name} is not in the Pod, so it has no revision to pin. Add it first.`)
    return summaryOf(pin === true ? catalog.require(name) : await reviveRevision(context, name, pin))
  }
  const pins = await Promise.all(names.map(pinnedSummary))
  // Either side can disable a skill. Bindings are enabled before the index and disabled after it, so the index decides.
  const toEnable = bound.filter(({ skill, enabled }) => options.enabled && !enabled && names.includes(skill))
  await holdDisabled(context, agent, toEnable)
  for (const binding of toEnable) await writeBinding(context, agent, { ...binding, enabled: true }, false)
  const enabledNow = new Map<string, boolean>()
  await updateAssignments(context, agent, (index) =>
    names.map((skill, position) => {
      const present = index.get(skill)
      const enabled = options.enabled ?? ((present?.enabled ?? true) && (bindings.get(skill)?.enabled ?? true))
      enabledNow.set(skill, enabled)
      return index.set({
        skill,
        enabled,
        priority: options.priority ?? present?.priority ?? 0,
        pinned: pin === undefined ? present?.pinned : pins[position],
      })
    }),
  )

  for (const [skill, enabled] of enabledNow) {
    const binding = bindings.get(skill)
    const toCatalog = agent.layout === 'newer' && catalog.get(skill) !== undefined && (rebind || !binding?.plainUrl)
    if (toCatalog || binding?.container)
      await writeBinding(context, agent, { skill, enabled, container: binding?.container }, toCatalog)
  }
  return catalog
}

/** Returns the names that the agent did have, and its index. With `keepPlain`, skills that LinX bound as plain files stay. */
export async function dropAssignments(
  context: StoreContext,
  agent: AgentRecord,
  names: string[],
  keepPlain = false,
): Promise<{ had: string[]; index: AssignmentIndex }> {
  const bindings = (await readBindings(context, agent)).filter(({ skill }) => names.includes(skill))
  const kept = bindings.filter(({ plainUrl }) => keepPlain && plainUrl)
  const had = new Set(bindings.map(({ skill }) => skill))
  // Bindings go first: while an assignment is left, the skill is still the agent's, with its settings.
  // Without its binding, though, it would be enabled again, or stand for the catalog's skill of that name.
  const going = bindings.filter((binding) => !kept.includes(binding))
  const atRisk = going.filter(({ enabled, plainUrl }) => !enabled || plainUrl)
  await holdDisabled(context, agent, atRisk)
  for (const binding of going) await removeBinding(context, agent, binding)
  const updated = await updateAssignments(context, agent, (index) => {
    const assigned = names.filter((name) => index.get(name) && !kept.some(({ skill }) => skill === name))
    for (const name of assigned) had.add(name)
    return assigned.map((name) => index.drop(name))
  })
  return { had: [...had], index: updated.index }
}

/** Returns the agent as it then is. */
export async function unassign(context: StoreContext, agentId: string, typed: string[]): Promise<Agent> {
  const names = distinctNames(typed)
  const record = await requireAgent(context, agentId)
  const { had, index } = await dropAssignments(context, record, names)
  // An outage is served from the cache, which must not still have the links to bindings that have gone.
  const current = record.skillLinks.length > 0 ? await requireAgent(context, agentId) : record
  const agent = await completeAgent(context, current, index)
  const absent = names.filter((name) => !had.includes(name))
  if (absent.length > 0)
    throw new SkillpodError('not-found', `${absent.join(', ')} is not assigned to ${agentId}.`, {
      subject: absent[0],
      next: { command: ['agent', 'show', agentId], to: 'see what is' },
    })
  return agent
}
