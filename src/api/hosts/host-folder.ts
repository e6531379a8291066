import { existsSync } from 'node:fs'
import { readFile, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { sha256 } from '../../base/digest.js'
import { messageOf, SkillpodError } from '../../base/errors.js'
import type { Machine } from '../../base/machine.js'
import type { HookCommand } from '../../hosts/types.js'
import type { ResolvedSkill } from '../../run/evaluate.js'
import { sourceFolderName } from '../../run/needs/needs-of.js'
import { linkPackages } from '../../run/packages/link.js'
import type { LeftOut } from '../../run/resolve.js'
import { shellSettingsOf } from '../../run/shell-settings.js'
import { plainVariables } from '../../run/skill-settings.js'
import type { Invoker } from '../../run/visibility.js'
import { normalizeName } from '../../skill/name.js'
import { SKILL_FILE } from '../../skill/types.js'
import { exactly, type ManagedFolder, recordFileOf, updateFolder, type Wanted } from '../sync/folder.js'
import { readSyncRecord, type SyncRecord } from '../sync/record.js'
import { contentsFromPod } from './contents.js'
import { hostNotes } from './host-notes.js'
import { installedSkills, realFolder } from './installed-skills.js'
import { forgetLastLoad, lastLoadsIn, readNotes, writeLastLoad } from './last-load.js'
import { type Listed, removeListings, writeListings } from './listings.js'
import type { Holdings } from './offer-file.js'
import { type AgentView, contentOf, filesOf, type Placement } from './skill-content.js'
import { readBody } from './skill-files.js'
import type { OfferedSkill, UsedSkill } from './types.js'
import { type Facts, factsOf, type HostVersion, parseVersion } from './version.js'
import { keepWritten } from './written-files.js'

export type { AgentView }

export interface HostFolderOptions extends Listed {
  hook: HookCommand
  /** The host's other folders. A skill that one of them has is left out, so that it is not listed twice. */
  installedIn: string[]
  /** Present if the folder goes with a run. */
  run?: {
    /** Skills to write whole from the start, since an earlier conversation may name their files. */
    loadedBefore: string[]
    /** Called for a skill that is loaded, and for each sibling that comes with it. */
    onLoad(skill: ResolvedSkill): Promise<void>
  }
}

/** A skill's folder that has all of its files. */
interface Complete {
  dir: string
  files: string[]
  prepared: NonNullable<Facts['prepared']>
}

function hasForm(record: SyncRecord, name: string, form: HostVersion['form']): boolean {
  return record.get(name)?.some(({ version }) => parseVersion(version).form === form) ?? false
}

/** The names by which other skills reach a skill's files. Scripts are not rewritten, so they use that of its source. */
function folderNames(skill: ResolvedSkill): string[] {
  const inSource = sourceFolderName(skill)
  return inSource && normalizeName(inSource) === inSource ? [skill.name, inSource] : [skill.name]
}

/** The folder in which a host finds an agent's skills: each as a preview until it is used, and whole from then on. */
export class HostFolder {
  readonly #options: HostFolderOptions
  readonly #main: ManagedFolder
  /** The same as `#main`, unless the host would show its model all that is in there. */
  readonly #forUser: ManagedFolder

  constructor(options: HostFolderOptions) {
    const { host, dir } = options
    this.#options = options
    this.#main = { dir, kind: 'host' }
    this.#forUser = typeof host.userOnly === 'object' ? { dir: join(dir, host.userOnly.dir), kind: 'host' } : this.#main
  }

  /** Every folder that it may make. */
  get dirs(): string[] {
    const { host, dir } = this.#options
    return typeof host.userOnly === 'object' ? [dir, this.#forUser.dir, join(dir, host.userOnly.commandsDir)] : [dir]
  }

  /** Makes it hold these skills. It is not complete if one could not be written, so that another try may help. */
  async refresh(view: AgentView, contents = contentsFromPod(view)): Promise<Holdings & { isComplete: boolean }> {
    const { context, visibility } = view
    const skipped: LeftOut[] = []
    const installed = this.#installedElsewhere(view)
    const skills = visibility.forUser.filter(({ name }) => {
      const other = installed.get(name)
      if (other) skipped.push({ name, reason: `${other} is a skill of that name` })
      return !other
    })
    const held = new Set<string>()
    let isComplete = true
    for (const folder of new Set([this.#main, this.#forUser])) {
      const own = skills.filter((skill) => this.#folderOf(view, skill) === folder)
      if (folder !== this.#main && own.length === 0 && !existsSync(recordFileOf(folder))) continue
      const failed = await this.#update(context.machine, folder, async (record) => {
        const entry = async (skill: ResolvedSkill): Promise<[string, Wanted]> => {
          const isLoaded = hasForm(record, skill.name, 'whole') || this.#options.run?.loadedBefore.includes(skill.name)
          return [skill.name, await contents(this.#place(view, skill), isLoaded ?? false)]
        }
        const standIns = visibility.forUser.flatMap((skill) =>
          folderNames(skill)
            .filter((name) => hasForm(record, name, 'files'))
            .map((name) => this.#standIn(view, skill, folder, name)),
        )
        return exactly(record, await Promise.all([...standIns, ...own.map(entry)]))
      })
      skipped.push(...failed)
      isComplete &&= failed.length === 0
      for (const name of (await readSyncRecord(recordFileOf(folder))).keys())
        if (existsSync(join(folder.dir, name, SKILL_FILE))) held.add(name)
    }
    const forShell = shellSettingsOf(visibility.forUser, {})
    const offered = skills
      .filter(({ name }) => held.has(name))
      .map((skill) => {
        const variables = Object.entries(plainVariables(skill)).filter(([name]) => Object.hasOwn(forShell, name))
        return {
          ...this.#offer(view, skill),
          ...(variables.length > 0 && { variables: Object.fromEntries(variables) }),
        }
      })
    return { ...(await writeListings(this.#options, { offered, skipped })), isComplete }
  }

  /** Puts all of a skill's files in its folder, with its packages, what it wrote before, and its siblings beside it. */
  async load(view: AgentView, skill: ResolvedSkill, by: Invoker = 'model'): Promise<UsedSkill> {
    const [placement, folder] = [this.#place(view, skill), this.#folderOf(view, skill)]
    const usable = by === 'user' || placement.userOnly ? view.visibility.forUser : view.visibility.forModel
    const { dir, files, prepared } = await this.#bring(view, skill)
    const more: string[] = []
    const siblings = new Set(prepared.siblings)
    // The loop also visits the names that it adds.
    for (const name of siblings) {
      const sibling = usable.find((other) => other.name === name && other !== skill)
      try {
        for (const next of sibling ? await this.#bringBeside(view, sibling, folder, more) : []) siblings.add(next)
      } catch (error) {
        more.push(`It uses files of the skill ${name}. ${messageOf(error, view.context.machine.report.wording)}`)
      }
    }
    const isRun = Boolean(this.#options.run)
    const notes = await hostNotes(placement, { ...prepared, siblings: [...siblings] }, { usable, more, isRun })
    if (notes !== (await readNotes(dir))) await writeLastLoad(dir, 'notes', notes)
    return this.#describe(this.#offer(view, skill), files, notes)
  }

  /** The skill as its last load left it, if its folder is whole. */
  async loaded(offer: OfferedSkill): Promise<UsedSkill | undefined> {
    const files = await this.filesIn(offer)
    return files && this.#describe(offer, files, await readNotes(offer.dir))
  }

  /** The files that skillpod wrote in a skill's folder, if that is whole. */
  async filesIn({ name, userOnly }: Pick<OfferedSkill, 'name' | 'userOnly'>): Promise<string[] | undefined> {
    return (await this.#read(userOnly ? this.#forUser : this.#main, name, 'whole'))?.files
  }

  /** Takes away all that skillpod wrote. Returns the skills that stay, because the user edited them. */
  async clear(machine: Machine, { staysConnected = false } = {}): Promise<LeftOut[]> {
    const kept: LeftOut[] = []
    for (const folder of this.#recorded) {
      const emptied = { ...folder, sparesEdited: !staysConnected }
      const failed = await this.#update(machine, emptied, (record) => exactly(record, []))
      kept.push(...failed.map(({ name }) => ({ name, reason: `${join(folder.dir, name)} was edited here` })))
    }
    if (!staysConnected) await this.disown(machine)
    for (const folder of this.#recorded) {
      // Without the record, a folder that holds what a skill wrote would keep that skill from coming back.
      if ((await readSyncRecord(recordFileOf(folder))).size > 0) continue
      for (const path of [recordFileOf(folder), lastLoadsIn(folder.dir)])
        await rm(path, { recursive: true, force: true })
    }
    await removeListings(this.#options)
    return kept
  }

  /** Outside a connection, a folder with a SKILL.md that skillpod did not write is the user's own skill. */
  async disown(machine: Machine): Promise<void> {
    for (const folder of this.#recorded) {
      await updateFolder(machine, folder, async (record) => {
        for (const [name, written] of record) {
          const digest = await readFile(join(folder.dir, name, SKILL_FILE)).then(sha256, () => undefined)
          if (digest && written.every(({ files }) => files?.[SKILL_FILE] !== digest)) record.delete(name)
        }
        return new Map()
      })
    }
  }

  get #recorded(): ManagedFolder[] {
    return [...new Set([this.#main, this.#forUser])].filter((folder) => existsSync(recordFileOf(folder)))
  }

  /** The skills that the host finds, apart from those in the places of the agent's. */
  #installedElsewhere({ visibility }: AgentView): Map<string, string> {
    const { host, dir, installedIn } = this.#options
    const real = realFolder(dir)
    return installedSkills(host, installedIn, new Set(visibility.forUser.map(({ name }) => join(real, name))))
  }

  #folderOf({ visibility }: AgentView, skill: ResolvedSkill): ManagedFolder {
    return visibility.forModel.includes(skill) ? this.#main : this.#forUser
  }

  #place(view: AgentView, skill: ResolvedSkill, dir = join(this.#folderOf(view, skill).dir, skill.name)): Placement {
    const { host, hook } = this.#options
    return { view, host, hook, skill, dir, userOnly: !view.visibility.forModel.includes(skill) }
  }

  #offer(view: AgentView, skill: ResolvedSkill): OfferedSkill {
    const { dir, userOnly } = this.#place(view, skill)
    return { name: skill.name, description: skill.meta.description, dir, userOnly }
  }

  async #describe(offer: OfferedSkill, files: string[], notes: string): Promise<UsedSkill> {
    return {
      ...offer,
      body: await readBody(offer.dir),
      notes,
      files: files.filter((path) => path !== SKILL_FILE).sort(),
    }
  }

  /** Returns the folders that should have changed, and were left as they are. */
  async #update(
    machine: Machine,
    folder: ManagedFolder,
    choose: Parameters<typeof updateFolder>[2],
  ): Promise<LeftOut[]> {
    const { added, removed, failed } = await updateFolder(machine, folder, choose)
    if (existsSync(lastLoadsIn(folder.dir)))
      for (const name of [...added, ...removed]) await forgetLastLoad(join(folder.dir, name))
    return failed.map(({ name, error }) => ({ name, reason: messageOf(error, machine.report.wording) }))
  }

  async #read(folder: ManagedFolder, name: string, form: HostVersion['form']): Promise<Complete | undefined> {
    // With two entries its replacement failed, and the first is what is still there.
    const [written] = (await readSyncRecord(recordFileOf(folder))).get(name) ?? []
    const [dir, { prepared }] = [join(folder.dir, name), factsOf(written?.facts)]
    const isThere = written && parseVersion(written.version).form === form && existsSync(dir)
    return isThere && prepared ? { dir, files: Object.keys(written.files ?? {}), prepared } : undefined
  }

  /** A folder that the user has edited is used as it is, if it has the files. */
  async #put(view: AgentView, folder: ManagedFolder, [name, content]: [string, Wanted]): Promise<Complete> {
    const [failure] = await this.#update(
      view.context.machine,
      folder,
      () => new Map([[name, { ...content, checkFiles: true }]]),
    )
    const complete = await this.#read(folder, name, parseVersion(content.version).form)
    if (!complete) {
      const problem = `${name} was not loaded: ${failure?.reason ?? 'it is not in its folder.'}`
      throw new SkillpodError('conflict', problem, { subject: name })
    }
    // Packages may have been installed since the folder was written.
    linkPackages(complete.dir, complete.files, complete.prepared.sets)
    return complete
  }

  async #bring(view: AgentView, skill: ResolvedSkill): Promise<Complete> {
    const content = await contentOf(this.#place(view, skill), true)
    const complete = await this.#put(view, this.#folderOf(view, skill), [skill.name, content])
    await (this.#options.run?.onLoad(skill) ?? keepWritten(view, skill, complete.dir))
    return complete
  }

  async #standIn(
    view: AgentView,
    skill: ResolvedSkill,
    folder: ManagedFolder,
    name: string,
  ): Promise<[string, Wanted]> {
    return [name, await filesOf(this.#place(view, skill, join(folder.dir, name)))]
  }

  /** Puts a sibling's files in `folder`, wherever the host lists it. Returns its own siblings. */
  async #bringBeside(view: AgentView, skill: ResolvedSkill, folder: ManagedFolder, notes: string[]): Promise<string[]> {
    const [installed, home] = [this.#installedElsewhere(view).get(skill.name), this.#folderOf(view, skill)]
    const brought = installed ? [] : [await this.#bring(view, skill)]
    const isBeside = !installed && home === folder
    if (!isBeside) notes.push(`The SKILL.md of ${skill.name} is in ${installed ?? join(home.dir, skill.name)}.`)
    for (const name of folderNames(skill)) {
      const isTaken = name === skill.name ? isBeside : view.visibility.forUser.some((other) => other.name === name)
      if (!isTaken) brought.push(await this.#put(view, folder, await this.#standIn(view, skill, folder, name)))
    }
    return brought.flatMap(({ prepared }) => prepared.siblings)
  }
}
