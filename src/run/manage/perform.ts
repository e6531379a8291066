import { isDeepStrictEqual } from 'node:util'
import pLimit, { type LimitFunction } from 'p-limit'
import { codeOf, SkillpodError } from '../../base/errors.js'
import { parseInput } from '../../base/parse-input.js'
import { normalizeName } from '../../skill/name.js'
import type { Skill } from '../../skill/types.js'
import { assign } from '../../store/agents/assign.js'
import { readSettings } from '../../store/settings.js'
import { assembleEdit } from '../../store/skills/edit.js'
import { looseCandidate } from '../candidates.js'
import { createEvaluator, type ResolvedSkill } from '../evaluate.js'
import { resolveLibrary } from '../resolve.js'
import type { Run } from '../run.js'
import type { Destination, Written } from './destination.js'
import { podDestination } from './pod.js'
import { applyRequest, checkFields, type ManageRequest, manageRequestSchema, pathOf } from './request.js'
import { workspaceDestination } from './workspace.js'

interface Creation {
  request: ManageRequest
  skill: Skill
  written?: Written
}

export interface ManageResult extends Written {
  name: string
  warnings: string[]
}

/** What a run remembers between the agent's writes. */
export interface Writer {
  /** A model may send several writes at once, and each must see the one before. */
  inTurn: LimitFunction
  /** Skills that others changed, which the agent has not read since. */
  unread: Set<string>
  /** Creations that lost the Pod midway, and may have taken their name. The same request finishes one. */
  interrupted: Map<string, Creation>
}

function writerOf(run: Run): Writer {
  if (run.writer) return run.writer
  const writer: Writer = { inTurn: pLimit(1), unread: new Set(), interrupted: new Map() }
  run.events.on('activity', (activity) => activity.action === 'load' && writer.unread.delete(activity.skill))
  run.writer = writer
  return writer
}

function destinationFor(run: Run, target: 'pod' | 'workspace', name: string, held?: ResolvedSkill): Destination {
  const { id, write, enabled } = run.agent
  if (!enabled) throw new SkillpodError('denied', `The agent ${id} is disabled.`)
  if (write !== target && write !== 'both') {
    throw new SkillpodError(
      'denied',
      `${id} may not write to the ${target}: its write policy is ${write}. Only the user can change that.`,
    )
  }
  return (target === 'pod' ? podDestination : workspaceDestination)(run, name, held)
}

const problemsOf = ({ warnings }: Skill): string[] => warnings.map(({ problem }) => problem)

async function edited(run: Run, destination: Destination, name: string, request: ManageRequest): Promise<Skill> {
  const path = pathOf(request)
  const skill = assembleEdit(run.context, name, applyRequest(await destination.read(path), request))
  if (request.action !== 'delete' && !skill.files.some((file) => file.path === path))
    throw new SkillpodError('invalid', `${path} cannot be part of a skill. ${problemsOf(skill).join(' ')}`)
  return skill
}

async function save(destination: Destination, skill: Skill, request: ManageRequest): Promise<Written> {
  const { warnings = [], ...written } = await destination.save(skill, pathOf(request))
  return { ...written, warnings: [...new Set([...problemsOf(skill), ...warnings])] }
}

/** A new skill could hide one in another layer, for every agent that has that one. */
async function assertFree(run: Run, name: string): Promise<void> {
  const taken = [...(await resolveLibrary(run.context)).skills, ...run.visibility.forUser]
  if (taken.some((skill) => skill.name === name)) {
    throw new SkillpodError('conflict', `The name ${name} is taken. Edit that skill if it is yours, or choose another.`)
  }
}

async function create(run: Run, name: string, request: ManageRequest): Promise<Written> {
  const { context, agent } = run
  const target = request.target ?? (agent.write === 'workspace' ? 'workspace' : 'pod')
  const destination = destinationFor(run, target, name)
  const { interrupted } = writerOf(run)
  const earlier = interrupted.get(name)
  const isRepeat = earlier !== undefined && isDeepStrictEqual(earlier.request, request)
  if (!isRepeat) await assertFree(run, name)
  const creation: Creation = isRepeat ? earlier : { request, skill: await edited(run, destination, name, request) }
  const { skill } = creation
  const candidate = looseCandidate(context.machine, {
    meta: skill.meta,
    origin: target,
    location: name,
    read: async () => skill.files,
  })
  const evaluate = createEvaluator(context.machine, { settings: await readSettings(context), agent })
  const assignment = agent.assignments.find((other) => other.skill === name)
  const resolved = evaluate({ ...candidate, shadows: [], trusted: true }, assignment)
  if (resolved.status === 'disabled') throw new SkillpodError('denied', `${name} was not created: ${resolved.reason}.`)
  interrupted.delete(name)
  try {
    creation.written ??= await save(destination, skill, request)
    await assign(context, agent.id, [name], {}, true)
    return creation.written
  } catch (error) {
    if (codeOf(error) === 'unreachable') interrupted.set(name, creation)
    throw error
  }
}

async function change(run: Run, name: string, request: ManageRequest): Promise<Written> {
  const held = run.visibility.require(request.name, 'model')
  const target = held.stored ? 'pod' : held.origin === 'workspace' ? 'workspace' : undefined
  const refuse = (why: string): Error => new SkillpodError('denied', `${name} cannot be changed: ${why}.`)
  if (!target) throw refuse(`it is neither in the catalog nor in the workspace, but at ${held.location}`)
  if (request.target && request.target !== target) throw refuse(`it is in the ${target}, not the ${request.target}`)
  if (target === 'pod' && held.assignment?.pinned) throw refuse('the user pinned its revision')
  const destination = destinationFor(run, target, name, held)
  const { unread } = writerOf(run)
  if (unread.has(name)) throw new SkillpodError('conflict', `${name} was changed by another. Call load_skill first.`)
  try {
    if (request.action === 'delete' && !request.path) return await destination.remove()
    return await save(destination, await edited(run, destination, name, request), request)
  } catch (error) {
    if (codeOf(error) !== 'conflict') throw error
    await run.refresh([name])
    unread.add(name)
    throw error
  }
}

async function perform(run: Run, request: ManageRequest): Promise<ManageResult> {
  checkFields(parseInput(manageRequestSchema, request, 'The request'))
  const name = normalizeName(request.name)
  if (!name) throw new SkillpodError('invalid', "A skill's name needs a letter or a digit.")
  await run.verify()
  const { warnings = [], ...written } = await (request.action === 'create' ? create : change)(run, name, request)
  await Promise.all([run.refresh([name]), run.context.worker.refreshHosts?.(run.context)])
  const isGone = request.action === 'delete' && !request.path
  if (!isGone && !run.skills.some((skill) => skill.name === name)) {
    const reason = run.hidden.find((skill) => skill.name === name)?.reason ?? 'the run is limited to other skills'
    warnings.push(`You cannot load it in this run: ${reason}.`)
  }
  return { name, ...written, warnings }
}

/** Checks a request against the agent's policy, writes it, and moves the run to the result. */
export function manageSkill(run: Run, request: ManageRequest): Promise<ManageResult> {
  return writerOf(run).inTurn(() => perform(run, request))
}
