// What the user is told of skills that use other skills, when skills are added, assigned and taken away.

import { posix } from 'node:path'
import type { Warning } from '../../base/diagnostics.js'
import { type Candidate, localCandidate, storedCandidate } from '../../run/candidates.js'
import { namePaths } from '../../run/load/name-paths.js'
import { needsOfAll } from '../../run/needs/needs-of.js'
import { resolveAgent, resolveLibrary } from '../../run/resolve.js'
import type { Context } from '../../run/worker.js'
import { normalizeName } from '../../skill/name.js'
import { outsideReferences } from '../../skill/needs/infer.js'
import { type Reference, siblingFinder } from '../../skill/needs/references.js'
import { type Neighbour, skillsUsed } from '../../skill/needs/types.js'
import { foldersAbove } from '../../skill/paths.js'
import type { SkillFile } from '../../skill/types.js'
import type { Agent } from '../../store/agents/types.js'
import { readLocalLayers } from '../../store/local-layers.js'
import { readCatalog } from '../../store/skills/catalog.js'

export const whoUses = (users: string[]): string => `${namePaths(users)} ${users.length === 1 ? 'uses' : 'use'}`

/** Where in its source a reference may lead. A plugin's root is some folder above the skill. */
function placesInSource({ from, path }: Reference, home: string): string[] {
  return (from === 'skill' || home === '.' ? [home] : foldersAbove(home).reverse())
    .map((base) => posix.join(base, path).replace(/\/$/, ''))
    .filter((place) => !place.startsWith('..') && !`${home}/`.startsWith(`${place}/`) && place !== '.')
}

/** Tells of files that a skill refers to, and that its source has outside every skill. They are not stored with it. */
export function outsideFilesNotice(
  files: SkillFile[],
  self: Required<Neighbour>,
  neighbours: Neighbour[],
  sourceHas: (path: string) => boolean,
): Warning[] {
  const references = outsideReferences(files, self)
  const find = references.length > 0 ? siblingFinder(self, neighbours) : undefined
  const places = references.flatMap((each) => (find?.(each) ? [] : placesInSource(each, self.provenance.path)))
  const outside = [...new Set(places)].filter(sourceHas)
  if (outside.length === 0) return []
  const problem = `${self.name} refers to files that lie outside its folder, and are not stored with it: ${namePaths(outside)}. Copy or link them into the skill if it needs them.`
  return [{ code: 'outside-files', subject: self.name, problem }]
}

/** With `withSiblings`, the skills that `typed` use and the agent lacks. It warns of each that stays missing. */
export async function siblingsToAssign(
  context: Context,
  agent: string,
  typed: string[],
  withSiblings = false,
): Promise<string[]> {
  const { skills } = await resolveLibrary(context)
  const inPod = new Set(skills.flatMap(({ name, stored }) => (stored ? name : [])))
  const named = new Set(typed.map(normalizeName))
  const users = new Map<string, string[]>()
  let own: Set<string> | undefined
  // Also what those use in turn. A cycle is walked once.
  for (let next = named; next.size > 0; ) {
    const wave = skills.filter(({ name }) => next.has(name))
    next = new Set()
    for (const [user, needs] of await needsOfAll(context, wave)) {
      for (const name of skillsUsed(needs).filter((other) => !named.has(other))) {
        own ??= new Set((await resolveAgent(context, agent)).skills.map((skill) => skill.name))
        if (own.has(name)) continue
        if (!users.has(name)) next.add(name)
        users.set(name, [...(users.get(name) ?? []), user])
      }
    }
  }
  const taken = withSiblings ? [...users.keys()].filter((name) => inPod.has(name)) : []
  for (const [name, using] of [...users].filter(([name]) => !taken.includes(name))) {
    const problem = `${whoUses(using)} the skill ${name}, which ${inPod.has(name) ? `${agent} does not have` : 'is not in the Pod'}.`
    const next = inPod.has(name) ? { option: 'withSiblings', to: 'assign it too' } : undefined
    context.machine.report.warn({ code: 'sibling-missing', subject: name, problem, next })
  }
  return taken
}

/** The user's own skills, or those of them that are assigned to an agent. It costs one request. */
async function skillsInUse(context: Context, agent?: Agent): Promise<Candidate[]> {
  const { machine } = context
  const [catalog, local] = await Promise.all([
    readCatalog(context),
    readLocalLayers(machine, ['extra', 'user', 'workspace']),
  ])
  const assignments = new Map(agent?.assignments.map((assignment) => [assignment.skill, assignment]))
  return [
    ...catalog.all().map((entry) => storedCandidate(context, assignments.get(entry.meta.name)?.pinned ?? entry)),
    ...local.skills.filter(({ meta }) => !catalog.has(meta.name)).map((skill) => localCandidate(machine, skill)),
  ].filter(({ meta }) => !agent || assignments.has(meta.name))
}

/** When skills are removed, or taken from an agent: warns of each other skill that uses one of them. */
export async function warnOfDependents(context: Context, typed: string[], agent?: Agent): Promise<void> {
  // It is only advice, and taking a skill away may be how the user mends what keeps the others from being read.
  const skills = await skillsInUse(context, agent).catch(() => [])
  const exists = (name: string): boolean => skills.some(({ meta }) => meta.name === name)
  const going = new Set(typed.map(normalizeName).filter((name) => agent || exists(name)))
  if (going.size === 0) return
  const others = skills.filter(({ meta }) => !going.has(meta.name))
  const staying = await needsOfAll(context, others)
  for (const name of going) {
    const users = [...staying].flatMap(([user, needs]) => (skillsUsed(needs).includes(name) ? user : []))
    const problem = `${whoUses(users)} ${name}, and may no longer work${agent ? ` for ${agent.id}` : ''} without it.`
    if (users.length > 0) context.machine.report.warn({ code: 'sibling-in-use', subject: name, problem })
  }
}
