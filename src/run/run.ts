import { randomUUID } from 'node:crypto'
import { EventEmitter } from 'node:events'
import { join } from 'node:path'
import { codeOf, SkillpodError } from '../base/errors.js'
import type { Reporter } from '../base/reporter.js'
import { SKILL_FILE } from '../skill/types.js'
import type { Agent } from '../store/agents/types.js'
import type { Activity } from '../store/records/shapes.js'
import type { ChosenCandidate } from './candidates.js'
import type { ResolvedSkill } from './evaluate.js'
import type { DryRun, ExecuteOptions, Execution } from './execution/execute.js'
import type { KnownSkills } from './last-known.js'
import { Copies } from './load/copies.js'
import type { ManageResult, Writer } from './manage/perform.js'
import type { ManageRequest } from './manage/request.js'
import { buildPrompt, type PromptOptions } from './prompt.js'
import type { Connections } from './proxy/connections.js'
import { type AgentSkills, type LeftOut, type ResolveOptions, resolveAgent } from './resolve.js'
import type { ByteRange, Resource } from './resource.js'
import type { RunFolder } from './run-folder.js'
import type { FoundSkill, SearchPage } from './search.js'
import { stubText } from './stub.js'
import { Verification } from './verification.js'
import { type Invoker, Visibility } from './visibility.js'
import type { Context } from './worker.js'

export interface RunOptions {
  agent: string
  /** Narrows the run to these of the agent's skills. Naming any other is an error. */
  skills?: string[]
  /** Paths, archives or URLs whose skills the agent has in this run alone. */
  sources?: string[]
  /** The tools that the host has. Without it, gates on tools are unchecked. */
  hostTools?: string[]
  /** Where the run's folder is made. The system's temp folder, by default. */
  tempDir?: string
  /** Start from what this machine last knew, without waiting for the Pod, and catch up with it afterwards. */
  cacheFirst?: boolean
  /** @internal Names the folder, for a host that needs the same paths on every start. */
  stableKey?: string
  /** @internal Also write stubs for skills that only the user may invoke, for a host that hides them itself. */
  userStubs?: boolean
  /** @internal Also write a loaded skill's notes into its SKILL.md, for a host that reads that file itself. */
  notesOnDisk?: boolean
  /** @internal Leaves the run out of the record, for a dry run. */
  unrecorded?: boolean
}

export interface LoadedSkill {
  name: string
  /** The skill's folder, until the run ends. */
  dir: string
  /** The text of its SKILL.md, with placeholders such as `{baseDir}` resolved. */
  instructions: string
  /** What the model should also be told: how to start commands that need a key, and what is absent here. */
  notes?: string[]
  /** Paths relative to `dir`. */
  files: string[]
  /** Absent for a skill that is not from the catalog. */
  revision?: string
}

/** One agent at work: stubs in a private folder, a prompt, and skills loaded on demand. */
export class Run implements AsyncDisposable {
  readonly id: string = randomUUID()
  /** Holds a folder for each skill: a stub until it is loaded. */
  readonly dir: string
  /** @internal */
  readonly context: Context
  /** @internal */
  readonly folder: RunFolder
  /** @internal */
  readonly verification: Verification
  /** @internal */
  readonly copies: Copies = new Copies(this)
  /** @internal `change` means that the skills on show have changed, and `confirmed` that the Pod says they have not. */
  readonly events = new EventEmitter<{ change: []; confirmed: []; activity: [Activity] }>()
  /** @internal The executions under way, which the run's end waits for. */
  readonly executions = new Set<Promise<unknown>>()
  /** @internal Made at the first request to the provider. */
  connections?: Connections
  /** @internal Made at the agent's first change to a skill. */
  writer?: Writer
  readonly #ending = new AbortController()
  readonly #options: RunOptions & ResolveOptions
  /** The skills that the run has shown. They keep their content until it ends. */
  readonly #held = new Map<string, ChosenCandidate>()
  readonly #closers: (() => unknown)[] = []
  #resolved: AgentSkills
  #visibility: Visibility
  #refreshing: Promise<unknown> = Promise.resolve()
  /** The refresh that has not begun yet, which every caller until then shares. */
  #nextRefresh: Promise<void> | undefined
  #closing: Promise<void> | undefined

  /** @internal */
  constructor(context: Context, folder: RunFolder, resolved: KnownSkills, options: RunOptions & ResolveOptions) {
    this.context = context
    this.folder = folder
    this.dir = folder.skillsDir
    this.#options = options
    this.#resolved = resolved
    this.#visibility = new Visibility(resolved, options.skills)
    this.verification = new Verification(context, resolved)
    this.#syncStubs({ isNewFolder: true })
  }

  /** The agent, as the run last read it. */
  get agent(): Agent {
    return this.#resolved.agent
  }

  /** The skills that the model may load, highest priority first. */
  get skills(): { name: string; description: string }[] {
    return this.visibility.forModel.map(({ name, meta }) => ({ name, description: meta.description }))
  }

  /** The agent's other skills, each with the reason why the model is not shown it. */
  get hidden(): LeftOut[] {
    return this.visibility.hidden
  }

  /** The `<available_skills>` part of the system prompt. */
  get prompt(): string {
    return this.promptWith({})
  }

  /** @internal */
  get visibility(): Visibility {
    return this.#visibility
  }

  /** @internal */
  get report(): Reporter {
    return this.context.machine.report
  }

  /** @internal Fires when the run ends. */
  get ended(): AbortSignal {
    return this.#ending.signal
  }

  /**
   * The prompt, worded for another way of loading.
   * @example run.promptWith({ via: 'command' })
   */
  promptWith(options: PromptOptions): string {
    const skills = this.skills.map((skill) => ({ ...skill, location: join(this.dir, skill.name, SKILL_FILE) }))
    return buildPrompt(skills, this.context.machine.config.promptBudget, options)
  }

  /**
   * @internal The revocation rule. Every load, execution and use of a key begins here, and so is decided by the agent
   * and its assignments as the Pod has them now. A long-lived worker answers from its cache, which it keeps current.
   */
  async verify({ allowRecent = false, allowOutage = false } = {}): Promise<void> {
    const { worker, pod } = this.context
    const check = async (): Promise<void> => {
      await pod.connection.wake?.()
      if (!allowRecent || worker.isLongLived || this.verification.isBehind) await this.refresh()
    }
    if (!this.ended.aborted) await (allowOutage ? this.verification.tolerateOutage(check()) : check())
    this.ended.throwIfAborted()
  }

  /**
   * Fetches a skill and puts it in place of its stub. Loads of one skill share one download.
   * @example const { dir, instructions, files } = await run.load('minutes')
   */
  async load(name: string, { by = 'model' }: { by?: Invoker } = {}): Promise<LoadedSkill> {
    await this.verify({ allowRecent: true, allowOutage: true })
    const skill = this.visibility.require(name, by)
    return (await import('./load/copy.js')).loadSkill(this, skill, by, this.#options.notesOnDisk)
  }

  /**
   * Reads one text file of a skill, a page at a time. It loads the skill if need be.
   * @example const { content, nextOffset } = await run.readFile('minutes', 'references/style.md')
   */
  async readFile(name: string, path: string, range?: ByteRange): Promise<Resource> {
    return (await import('./resource.js')).readResource(this, name, path, range)
  }

  /**
   * The skills that the model may load and that match a query, best first, and how many match in all.
   * @example const { skills } = await run.search('meeting notes', { limit: 3 })
   */
  async search(query: string, page?: SearchPage): Promise<{ skills: FoundSkill[]; total: number }> {
    return (await import('./search.js')).searchCandidates(this.context, this.visibility.forModel, query, page)
  }

  /**
   * Runs a command or an entry point in the sandbox, with a skill loaded. A command that fails is a result.
   * @example const { stdout } = await run.execute({ skill: 'minutes', command: ['scripts/tidy.sh'], by: 'user' })
   */
  async execute(options: ExecuteOptions): Promise<Execution> {
    const result = await this.executeForBytes(options)
    return { ...result, stdout: result.stdout.toString(), stderr: result.stderr.toString() }
  }

  /** @internal */
  async executeForBytes(options: ExecuteOptions): Promise<Execution<Buffer>> {
    return (await import('./execution/execute.js')).execute(this, options)
  }

  /**
   * The gates, command and sandbox policy that `execute` would use. It runs nothing and reads no key.
   * @example const { refusal } = await run.dryRun({ skill: 'minutes', entry: 'tidy' })
   */
  async dryRun(options: ExecuteOptions): Promise<DryRun> {
    return (await import('./execution/execute.js')).dryRun(this, options)
  }

  /**
   * Creates, edits or deletes a skill as the agent, within its write policy.
   * @example await run.manage({ action: 'patch', name: 'minutes', old_string: 'Monday', new_string: 'Tuesday' })
   */
  async manage(request: ManageRequest): Promise<ManageResult> {
    return (await import('./manage/perform.js')).manageSkill(this, request)
  }

  /**
   * Sends a request to the agent's provider with a key from the Pod. `path` follows the provider's base URL.
   * @example const response = await run.proxy(new Request('http://agent/', { method: 'POST', body }), '/v1/messages')
   */
  async proxy(request: Request, path: string): Promise<Response> {
    return (await import('./proxy/forward.js')).forward(this, request, path)
  }

  /** @internal Reads the agent's skills again. Those named in `release` also move to their latest content. */
  refresh(release: string[] = []): Promise<void> {
    if (release.length === 0 && this.#nextRefresh) return this.#nextRefresh
    const refreshed = this.#refreshing.then(() => {
      this.#nextRefresh = undefined
      return this.#reresolve(release)
    })
    this.#nextRefresh = refreshed
    // The caller gets the failure; the queue goes on.
    this.#refreshing = refreshed.catch(() => {})
    return refreshed
  }

  /** @internal The last one added runs first, before the folder goes. */
  beforeClose(closer: () => unknown): void {
    this.#closers.push(closer)
  }

  /**
   * Ends the run and removes its folder.
   * @example await run.close()
   */
  close(): Promise<void> {
    this.#closing ??= this.#shutDown()
    return this.#closing
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close()
  }

  async #shutDown(): Promise<void> {
    try {
      this.#ending.abort(new SkillpodError('denied', 'This run has ended.'))
      await Promise.allSettled([...this.executions, this.connections?.close()])
      for (const closer of this.#closers.reverse()) await closer()
    } finally {
      await this.copies.removeAll()
    }
  }

  async #reresolve(release: string[]): Promise<void> {
    // What the run has only from the cache gives way to the Pod's, unless it is in use.
    const wasFromCache = this.verification.isFromCache
    const isProvisional = (name: string): boolean => wasFromCache && !this.copies.has(name)
    const held = new Map([...this.#held].filter(([name]) => !release.includes(name) && !isProvisional(name)))
    const resolved = await this.verification.track(() =>
      resolveAgent(this.context, this.agent.id, { ...this.#options, held }).catch((error: unknown) => {
        if (codeOf(error) !== 'not-found') throw error
        return { ...this.#resolved, agent: { ...this.agent, enabled: false } }
      }),
    )
    if (this.#closing) return
    const isOutdated = ({ name, stored }: ResolvedSkill): boolean =>
      isProvisional(name) && this.#held.has(name) && this.#held.get(name)?.stored?.revision !== stored?.revision
    const replaced = [...release, ...resolved.skills.filter(isOutdated).map(({ name }) => name)]
    const shown = (): string => {
      const forUser = this.visibility.forUser.map(({ meta }) => [meta.name, meta.description, meta.modelInvocable])
      return JSON.stringify([forUser, this.agent.write, this.agent.shell])
    }
    const before = shown()
    this.#resolved = resolved
    this.#visibility = new Visibility(resolved, this.#options.skills)
    for (const name of replaced) this.#withdraw(name)
    this.#syncStubs()
    this.events.emit(replaced.length > 0 || shown() !== before ? 'change' : 'confirmed')
  }

  #withdraw(name: string): void {
    if (this.#held.delete(name)) this.copies.drop(name)
  }

  #syncStubs({ isNewFolder = false } = {}): void {
    const { forModel, forUser } = this.visibility
    const usable = new Set(forUser.map(({ name }) => name))
    for (const name of this.#held.keys()) if (!usable.has(name)) this.#withdraw(name)
    for (const skill of forUser) if (!this.#held.has(skill.name)) this.#held.set(skill.name, skill)
    if (!isNewFolder) this.folder.restore()
    for (const { name, meta } of this.#options.userStubs ? forUser : forModel)
      if (isNewFolder || !this.folder.hasSkill(name)) this.folder.writeStub(name, stubText(meta))
  }
}
