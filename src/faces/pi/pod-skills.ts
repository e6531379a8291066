import { resolve, sep } from 'node:path'
import { loadedText, normalizeName } from '../../api/format.js'
import { openStore, type Store } from '../../api/store.js'
import type { Run } from '../../api/types.js'
import { sha256 } from '../../base/digest.js'
import { messageOf } from '../../base/errors.js'
import { packagePath } from '../../base/package.js'
import { answerWithin } from '../../base/patience.js'
import { READING_TOOL_NAMES } from '../tools/index.js'
import { failureText } from '../tools/types.js'
import type { InputResult, Pi, PiContext, PromptParts, ToolCallResult } from './api.js'
import { notify } from './notify.js'
import { offerTools } from './tools.js'

const MOST_NOTED = 5
/** Pi waits for its extensions, so a Pod that does not answer must not hold it up for long. */
const PATIENCE_SECONDS = 30

/** One run, for the length of a Pi session. */
export class PodSkills {
  readonly #pi: Pi
  readonly #store: Store
  readonly #run: Run
  /** Skills that the user invoked. The model may read their files, even if it could not have chosen them. */
  readonly #invoked = new Set<string>()

  private constructor(pi: Pi, store: Store, run: Run) {
    this.#pi = pi
    this.#store = store
    this.#run = run
  }

  static open(pi: Pi, context: PiContext, agent: string): Promise<PodSkills> {
    const patience = new AbortController()
    const opening = PodSkills.#open(pi, context, agent, patience.signal)
    return answerWithin(PATIENCE_SECONDS, opening).catch((error: unknown) => {
      patience.abort()
      opening.then((late) => late.close()).catch(() => {})
      throw error
    })
  }

  static async #open(pi: Pi, context: PiContext, agent: string, givenUp: AbortSignal): Promise<PodSkills> {
    const warn = (message: string): void => notify(context, 'warning', message)
    const store = await openStore({ cwd: context.cwd, report: { warn }, deferLogin: true, records: 'in-background' })
    givenUp.addEventListener('abort', () => store.close().catch((error: unknown) => warn(messageOf(error))))
    try {
      givenUp.throwIfAborted()
      await store.changes.watch()
      const run = await store.runs.start({
        agent,
        hostTools: [...pi.getAllTools().map(({ name }) => name), ...READING_TOOL_NAMES],
        stableKey: `pi-${sha256(`${store.url} ${agent} ${context.cwd}`).slice(0, 12)}`,
        cacheFirst: true,
        userStubs: true,
        notesOnDisk: true,
      })
      const unusable = run.hidden.filter(({ name }) => !run.visibility.forUser.some((skill) => skill.name === name))
      const reasons = unusable.slice(0, MOST_NOTED).map(({ name, reason }) => `${name}: ${reason}`)
      if (unusable.length > MOST_NOTED) reasons.push(`and others: see \`skillpod list --agent ${agent} -v\``)
      if (reasons.length > 0) notify(context, 'info', `Hidden: ${reasons.join('; ')}.`)
      return new PodSkills(pi, store, run)
    } catch (error) {
      await store.close()
      throw error
    }
  }

  /** Registers the tools, and returns the stubs' folders. Pi has the bundled skills from the package already. */
  offer(): string[] {
    offerTools(this.#pi, this.#run)
    const stubs = this.#run.visibility.forUser.filter(({ origin }) => origin !== 'bundled')
    return stubs.map(({ name }) => this.#run.folder.dirOf(name))
  }

  /** Pi would list every stub, as of its start. The run's own prompt keeps to the budget and follows changes. */
  describeIn(parts: PromptParts): void {
    const run = this.#run
    const listed = new Set(run.skills.map(({ name }) => name))
    parts.skills = parts.skills.filter(
      ({ name, filePath }) =>
        !filePath.startsWith(run.dir + sep) && !(listed.has(name) && filePath.startsWith(packagePath('skills/'))),
    )
    parts.sections.pod_skills = run.promptWith({ paths: true })
  }

  /** Pi expands `/skill:name` from the disk, so the skill has to be there first. */
  async beforeInput(text: string, context: PiContext): Promise<InputResult> {
    const [, typed, request = ''] = /^\/skill:(\S+)\s*(.*)$/s.exec(text) ?? []
    if (!typed) return { action: 'continue' }
    try {
      const loaded = await this.#run.load(typed, { by: 'user' })
      const { name, dir } = loaded
      this.#invoked.add(name)
      const isKnownToPi = this.#pi.getCommands().some((command) => command.name === `skill:${name}`)
      // Pi knows the skills that there were at its start, and only by their exact names.
      const opening = isKnownToPi ? `/skill:${name} ` : `${loadedText(loaded)}\nSkill folder: ${dir}\n\n`
      return { action: 'transform', text: (opening + request).trimEnd() }
    } catch (error) {
      if (!this.#isOurs(normalizeName(typed))) return { action: 'continue' }
      notify(context, 'error', `${typed} was not loaded, so your message was not sent. ${messageOf(error)}`)
      return { action: 'handled' }
    }
  }

  /** Loads the skills whose folders a call names, before the tool sees a stub. */
  async beforeToolCall({ path, command }: Record<string, unknown>, { cwd }: PiContext): Promise<ToolCallResult> {
    const texts = [typeof path === 'string' && resolve(cwd, path.replace(/^@/, '')), command]
    const after = texts.flatMap((text) => (typeof text === 'string' ? text.split(this.#run.dir).slice(1) : []))
    const names = new Set(after.flatMap((rest) => /^["']?[/\\]["']?([\p{L}\p{N}\p{M}-]+)/u.exec(rest)?.[1] ?? []))
    try {
      await Promise.all(
        [...names].map((name) => this.#run.load(name, { by: this.#invoked.has(name) ? 'user' : 'model' })),
      )
      return undefined
    } catch (error) {
      return { block: true, reason: failureText(error) }
    }
  }

  async close(): Promise<void> {
    this.#run.events.removeAllListeners('change')
    await this.#run.close().finally(() => this.#store.close())
  }

  #isOurs(name: string): boolean {
    return [...this.#run.skills, ...this.#run.hidden].some((skill) => skill.name === name)
  }
}
