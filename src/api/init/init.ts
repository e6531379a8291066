import { basename, dirname, join } from 'node:path'
import { messageOf } from '../../base/errors.js'
import type { Machine } from '../../base/machine.js'
import { isWithin } from '../../base/paths.js'
import type { HostId } from '../../hosts/programs.js'
import type { Host } from '../../hosts/types.js'
import type { Context } from '../../run/worker.js'
import { assign } from '../../store/agents/assign.js'
import { findAgent } from '../../store/agents/locate.js'
import { readAgent } from '../../store/agents/read.js'
import { createAgent } from '../../store/agents/write.js'
import { type FailedSkill, type PublishResult, publish } from '../../store/skills/publish.js'
import { DEFAULT_AGENT } from '../agents/default-agent.js'
import { type ConnectResult, connectIn } from '../hosts/connect.js'
import { readConnection } from '../hosts/connections.js'
import { scopeOf } from '../hosts/hook-command.js'
import { describeSource } from '../skills/repoint.js'
import type { LocalContext } from '../use-cases.js'
import { findHosts, findInstalled, type Installed } from './installed.js'
import { type Intake, planIntake } from './intake.js'
import { hasPod } from './pod-at-hand.js'
import { asideFolder, putBackOriginals, setAside } from './set-aside.js'

export interface InitPlan {
  /** The Pod's root. Absent if a local Pod will be made. */
  pod?: string
  makesAgent: boolean
  /** A host that is connected already keeps its agent. */
  hosts: { host: HostId; title: string; agent: string; connected: boolean }[]
  skills: {
    name: string
    /** Its own name, where another skill has that. */
    renamedFrom?: string
    /** The folders that hold it. */
    copies: string[]
    /** What updates will follow. */
    source?: string
    /** The Pod has it already. */
    known: boolean
  }[]
  /** What looks like a skill, and cannot be taken. */
  unreadable: FailedSkill[]
  /** The originals that move out of the hosts' way. */
  setAside: { from: string; to: string }[]
  /** The originals that the hosts go on using. */
  staying: { path: string; reason: string }[]
}

/** `setAside` and `staying` say what came of the plan. */
export interface InitResult extends InitPlan, PublishResult {
  /** False after a dry run or a no, which change nothing. */
  done: boolean
  connections: Omit<ConnectResult, 'changes'>[]
  notConnected: { host: HostId; error: string }[]
}

export interface InitOptions {
  /** It is shown the plan before anything changes, and says whether to go on. */
  confirm?(plan: InitPlan): Promise<boolean>
  dryRun?: boolean
}

/** What this machine has. */
interface Survey {
  hosts: Host[]
  entries: Installed[]
  intakes: Intake[]
}

type Staying = Map<Installed, string>

/** An original stays if the Pod's copy would lack something that it may need. */
function incompleteOriginals(entries: Installed[]): Staying {
  const staying: Staying = new Map()
  for (const entry of entries) {
    const needed = entry.skills
      .flatMap(({ skill }) => skill.warnings)
      .filter(({ code, subject = '' }) => code === 'file-left-out' || basename(subject) === 'node_modules')
    if (entry.failed.length > 0) staying.set(entry, 'it was not taken')
    else if (needed.length > 0)
      staying.set(entry, `the Pod does not get its ${needed.map(({ subject }) => subject).join(', ')}`)
  }
  return staying
}

/** A link must not be left dangling: its target stays if it does, and comes back for its hosts too. */
function planMoves(entries: Installed[], given: Staying) {
  const staying = new Map(given)
  const linksTo = (entry: Installed): Installed[] =>
    entries.filter((other) => other !== entry && isWithin(entry.path, other.target))
  for (const entry of entries) {
    const link = linksTo(entry).find((other) => given.has(other))
    if (link && !staying.has(entry)) staying.set(entry, `${link.path} links to it`)
  }
  const moves = entries
    .filter((entry) => !staying.has(entry))
    .map((entry) => ({
      from: entry.path,
      hosts: [...new Set([entry, ...linksTo(entry)].flatMap(({ hosts }) => hosts))],
    }))
  return { moves, staying: [...staying].map(([{ path }, reason]) => ({ path, reason })) }
}

async function planFor(machine: Machine, pod: Context | undefined, survey: Survey): Promise<InitPlan> {
  const { hosts, entries, intakes } = survey
  const { moves, staying } = planMoves(entries, incompleteOriginals(entries))
  const describeHost = async ({ id, title }: Host) => {
    const earlier = await readConnection(machine, id)
    return { host: id, title, agent: earlier?.agent ?? DEFAULT_AGENT, connected: earlier !== undefined }
  }
  return {
    pod: pod?.pod.root,
    makesAgent: !pod || !(await findAgent(pod, DEFAULT_AGENT)),
    hosts: await Promise.all(hosts.map(describeHost)),
    skills: intakes.map(({ skill, renamedFrom, copies, provenance, isKnown }) => ({
      name: skill.meta.name,
      renamedFrom,
      copies: copies.map(({ dir }) => dir),
      source: provenance && describeSource(provenance),
      known: isKnown,
    })),
    unreadable: entries.flatMap(({ failed }) => failed),
    setAside: moves.map(({ from }) => ({ from, to: join(asideFolder(dirname(from)), basename(from)) })),
    staying,
  }
}

/** An agent of that name that the user made or narrowed keeps its policy, and is given just these skills. */
async function ensureAgent(context: Context, names: string[]): Promise<void> {
  const { autoDiscover } = (await findAgent(context, DEFAULT_AGENT))
    ? await readAgent(context, DEFAULT_AGENT)
    : await createAgent(context, DEFAULT_AGENT, { description: 'Has every skill.', autoDiscover: true })
  if (!autoDiscover && names.length > 0) await assign(context, DEFAULT_AGENT, names, {}, false)
}

async function carryOut(context: Context, plan: InitPlan, { hosts, entries, intakes }: Survey): Promise<InitResult> {
  const { machine } = context
  const fresh = intakes.filter(({ isKnown }) => !isKnown)
  const submissions = fresh.map(({ skill, provenance }) => ({
    name: skill.meta.name,
    provenance,
    base: null,
    read: async () => skill,
  }))
  const published = await publish(context, submissions)
  const failed = new Set(published.failed.map(({ name }) => name))
  const names = intakes.map(({ skill }) => skill.meta.name).filter((name) => !failed.has(name))
  await ensureAgent(context, names)

  const notConnected: InitResult['notConnected'] = []
  const connect = async (host: Host, dryRun: boolean): Promise<ConnectResult | undefined> => {
    const agent = plan.hosts.find((each) => each.host === host.id)?.agent
    return connectIn(context, host, scopeOf(machine), { agent, dryRun }).catch((error: unknown) => {
      notConnected.push({ host: host.id, error: messageOf(error, machine.report.wording) })
      return undefined
    })
  }
  // An original moves only once each host that reads it is sure to get the Pod's copy.
  const offers = new Map<HostId, ConnectResult | undefined>()
  for (const host of hosts) offers.set(host.id, await connect(host, true))
  const staying = incompleteOriginals(entries)
  for (const { skill, copies } of intakes) {
    const { name } = skill.meta
    for (const { entry } of copies) {
      const lacking = entry.hosts.find((id) => !offers.get(id)?.skills.includes(name))
      if (failed.has(name)) staying.set(entry, 'it was not taken')
      else if (lacking) staying.set(entry, `${lacking} would not get the Pod's ${name}`)
    }
  }
  const outcome = planMoves(entries, staying)
  let moved = await setAside(machine, outcome.moves)

  const connections: InitResult['connections'] = []
  for (const host of hosts.filter(({ id }) => offers.get(id))) {
    const { changes: _changes, ...connection } = (await connect(host, false)) ?? {}
    if ('host' in connection) connections.push(connection)
    else {
      const restored = await putBackOriginals(machine, [host.id])
      moved = moved.filter(({ from }) => !restored.includes(from))
    }
  }
  return {
    ...plan,
    ...published,
    pod: context.pod.root,
    setAside: moved,
    staying: outcome.staying,
    done: true,
    connections,
    notConnected,
  }
}

/** Takes in the skills that this machine's hosts have, makes the agent `default`, and connects each host to it. */
export async function init(local: LocalContext, { confirm, dryRun }: InitOptions = {}): Promise<InitResult> {
  const { machine } = local
  const hosts = findHosts(machine)
  const entries = await findInstalled(machine, hosts)
  const pod = (await hasPod(machine)) ? await local.connect() : undefined
  const survey = { hosts, entries, intakes: await planIntake(machine, pod, entries) }
  const plan = await planFor(machine, pod, survey)
  if (dryRun || !((await confirm?.(plan)) ?? true))
    return { ...plan, added: [], unchanged: [], failed: [], done: false, connections: [], notConnected: [] }
  return carryOut(pod ?? (await local.connect()), plan, survey)
}
