import { mkdir } from 'node:fs/promises'
import { join } from 'node:path'
import { readCachedJson, writeCachedJson } from '../../base/cached-json.js'
import { warningFrom } from '../../base/errors.js'
import type { Environment } from '../../base/machine.js'
import { writePrivateFile } from '../../base/private-files.js'
import { removeAfterKill } from '../../base/temp-folder.js'
import { hostNamed } from '../../hosts/index.js'
import { keepOverlayChanges, makeOverlay } from '../../hosts/overlay.js'
import type { HomeOverlay, HostId } from '../../hosts/types.js'
import type { ResolvedSkill } from '../../run/evaluate.js'
import { attemptOnWritten, exchangeWritten } from '../../run/load/copy.js'
import { keptFolder } from '../../run/load/kept-files.js'
import { WrittenFiles } from '../../run/load/written.js'
import type { Run } from '../../run/run.js'
import { contentsFromCache } from './contents.js'
import { hookCommand, scopeOf } from './hook-command.js'
import { openHooks, withoutRepeats } from './hooks.js'
import { type AgentView, HostFolder } from './host-folder.js'
import { cachedInstructions } from './instructions-ahead.js'
import { keepCurrent } from './keep-current.js'
import { readNotes } from './last-load.js'
import { BRIDGE_VARIABLE, type HostSkills, type Offer, type OfferedSkill } from './types.js'

export interface LaunchedHost {
  id: HostId
  /** They go before the user's arguments. */
  args: string[]
  env: Environment
  /** What the host's hooks should reach. */
  skills: HostSkills
  /** Where the hooks will look for the way to `skills`. */
  bridgeFile: string
}

function overlayHome(run: Run, overlay: HomeOverlay): void {
  makeOverlay(overlay)
  run.beforeClose(() => {
    try {
      keepOverlayChanges(overlay)
    } catch (error) {
      run.report.warn(warningFrom(error, 'host-files-lost', `The host's new files were not kept in ${overlay.home}.`))
    }
  })
}

/** Brings what a skill wrote before into the host's copy of it, and saves what is new there when the run ends. */
function keepUntilEnd(run: Run, skill: ResolvedSkill, dir: string, own: string[]): WrittenFiles {
  const files = new WrittenFiles(skill.name, dir, own, keptFolder(run.context, skill, run.agent.id))
  const attempt = (step: 'save' | 'restore'): void => {
    attemptOnWritten(run, skill.name, () => files[step]())
    for (const warning of files.takeNews()) run.report.warn(warning)
  }
  attempt('restore')
  run.folder.beforeRemoving(dir, () => attempt('save'))
  return files
}

/** Puts a run's skills where a host will find them, all inside the run's folder. `env` is the host's so far. */
export async function launchHost(run: Run, id: HostId, key: string, env: Environment): Promise<LaunchedHost> {
  const host = hostNamed(id)
  const { context } = run
  const { machine } = context
  removeAfterKill(run.folder.root)
  const bridgeFile = join(run.folder.root, 'bridge.json')
  const scope = { ...scopeOf(machine), env: { ...env, [BRIDGE_VARIABLE]: bridgeFile } }
  const hook = hookCommand(machine, host)
  const launch = host.launch(scope, hook, join(run.folder.root, 'host'))
  for (const dir of launch.folders ?? []) await mkdir(dir, { recursive: true })
  if (launch.overlay) overlayHome(run, launch.overlay)
  await Promise.all(Object.entries(launch.files ?? {}).map(([file, text]) => writePrivateFile(file, text)))

  // The hooks of a connection have no login inside a run, so the run serves those skills as well.
  const connected = openHooks({ machine, connect: async () => context }, host.id)
  const { skills: connectedSkills } = await connected.start()
  // Its hooks then fire beside the run's, and one use must not be recorded twice.
  const connectedUses = new Map<string, ReturnType<HostSkills['use']>>()
  const useConnected: HostSkills['use'] = (wanted) => {
    const key = JSON.stringify(wanted)
    const using = connectedUses.get(key) ?? connected.use(wanted).finally(() => connectedUses.delete(key))
    connectedUses.set(key, using)
    return using
  }
  const loadsFile = join(machine.home.cache, 'host-loads', `${key}.json`)
  const loadedBefore = (await readCachedJson(loadsFile, (names: string[]) => [...names])) ?? []
  const loads = new Set(loadedBefore)
  const written = new Map<string, WrittenFiles>()
  const revisions = new Map<string, string | undefined>()
  const keepWritten = async (skill: ResolvedSkill): Promise<WrittenFiles | undefined> => {
    const offer = offered.find(({ name }) => name === skill.name)
    const files = offer && (await folder.filesIn(offer))
    // The Pod's answer may replace the revision that the run started from, and the skill did not write that.
    if (files && revisions.get(skill.name) !== skill.stored?.revision) {
      for (const path of files) written.get(skill.name)?.accept(path)
      revisions.set(skill.name, skill.stored?.revision)
    }
    if (files && !written.has(skill.name)) written.set(skill.name, keepUntilEnd(run, skill, offer.dir, files))
    return written.get(skill.name)
  }
  const onLoad = async (skill: ResolvedSkill): Promise<void> => {
    loads.add(skill.name)
    // Executions work in the run's own copy, and each side must see what the other wrote.
    const [files, copy] = [await keepWritten(skill), await run.copies.of(skill)]
    if (files && !copy.written.includes(files)) copy.written.push(files)
    exchangeWritten(run, copy)
  }
  const installedIn = host.installedIn(scopeOf(machine, machine.cwd))
  const folder = new HostFolder({ host, dir: launch.skillsDir, hook, installedIn, run: { loadedBefore, onLoad } })
  const view = (): AgentView => ({ context, agentId: run.agent.id, visibility: run.visibility })
  let offered: OfferedSkill[] = []
  const everOffered = new Set<string>()
  const told = new Set(connectedSkills.map(({ name }) => name))
  // Only an agent's first start has no texts, and waits for them.
  const cached = host.preview === 'stub' ? new Map() : await cachedInstructions(context, run.agent.id)
  const updated = keepCurrent(run, async () => {
    let hasGap = false
    const fromCache = run.verification.isFromCache && cached && contentsFromCache(cached, () => (hasGap = true))
    const holdings = await folder.refresh(view(), fromCache || undefined)
    offered = holdings.offered
    for (const { name } of offered) everOffered.add(name)
    for (const skill of run.visibility.forUser) if (loads.has(skill.name)) await keepWritten(skill)
    for (const { name, reason } of holdings.skipped.filter(({ name }) => !told.has(name))) {
      told.add(name)
      run.report.warn({
        code: 'skill-left-out',
        subject: name,
        problem: `${name} is left out: ${reason.replace(/\.?$/, '.')}`,
      })
    }
    return holdings.isComplete && !hasGap
  })
  await updated()

  const use: HostSkills['use'] = async ({ name, by }) => {
    if (!offered.some((skill) => skill.name === name)) {
      const other = await useConnected({ name, by })
      // The host keeps the text of a skill that has been taken from the agent since it started.
      if (!other && everOffered.has(name)) run.visibility.require(name, by)
      return other
    }
    await run.load(name, { by })
    const used = await folder.load(view(), run.visibility.require(name, by), by)
    await writeCachedJson(loadsFile, [...loads])
    return used
  }
  const notes = async (name: string): Promise<string> => {
    const offer = offered.find((skill) => skill.name === name)
    return offer ? readNotes(offer.dir) : connected.notes(name)
  }
  const start = async (): Promise<Offer> => {
    await updated()
    return { skills: withoutRepeats(machine, host, [...offered, ...connectedSkills]) }
  }
  const skills = { start, use, notes }
  return { id: host.id, args: launch.args ?? [], env: { ...scope.env, ...launch.env }, skills, bridgeFile }
}
