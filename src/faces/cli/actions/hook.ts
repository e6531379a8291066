import { appendFile } from 'node:fs/promises'
import { json } from 'node:stream/consumers'
import { parseArgs } from 'node:util'
import { type HostHooks, openHooks } from '../../../api/hosts/hooks.js'
import { BRIDGE_VARIABLE, type SkillUse } from '../../../api/hosts/types.js'
import type { Store } from '../../../api/store.js'
import { messageOf, SkillpodError } from '../../../base/errors.js'
import { openMachine } from '../../../base/machine.js'
import { isRecord, printable, quoteShell } from '../../../base/text.js'
import { describeSkill, shellVariables } from '../../hooks/describe.js'
import { terminalListener } from '../output.js'

/** Claude Code and Gemini CLI take this status to mean "do not go on", and show stderr as the reason. */
const BLOCK = 2
const HOST_START_MS = 250

/** A skill that could not be loaded. Any other failure must not block the host, as its hooks fire for every prompt. */
class LoadFailure extends Error {}

async function readEvent({ hooks }: HostHooks): Promise<{ event: Record<string, unknown>; use?: SkillUse }> {
  const event = await json(process.stdin).catch(() => undefined)
  if (!isRecord(event)) throw new SkillpodError('usage', "The hook's input is not a JSON object.")
  const use: SkillUse | undefined = hooks
    ? hooks.usedIn(event)
    : { name: String(event.name), by: event.by === 'user' ? 'user' : 'model' }
  return { event, use: use?.name ? use : undefined }
}

/** Each returns what to print. A host with no `hooks` of its own has skillpod's plugin, which takes the plain result. */
const ACTIONS = {
  async start({ start, hooks }) {
    const offer = await start()
    const shellFile = hooks?.shellFile && process.env[hooks.shellFile]
    const lines = Object.entries(shellVariables(offer.skills, process.env)).map(
      ([name, value]) => `export ${quoteShell(`${name}=${value}`)}\n`,
    )
    if (shellFile && lines.length > 0) await appendFile(shellFile, lines.join(''))
    return JSON.stringify(hooks ? hooks.started(offer.notice && `skillpod: ${offer.notice}`) : offer)
  },
  async use(host) {
    const { event, use } = await readEvent(host)
    const fail = (error: unknown): never => {
      throw new LoadFailure(messageOf(error, terminalListener.wording))
    }
    const used = use && (await host.use(use).catch(fail))
    if (!host.hooks) return JSON.stringify(used ?? null)
    return JSON.stringify(used?.notes ? host.hooks.withContext(event, `The skill ${used.name}:\n\n${used.notes}`) : {})
  },
  async notes(host) {
    const { event, use } = await readEvent(host)
    const notes = use && (await host.notes(use.name))
    return JSON.stringify((notes && host.hooks?.withContext(event, notes)) || {})
  },
  async load({ use }, name) {
    const used = name && (await use({ name, by: 'model' }))
    if (!used) throw new SkillpodError('not-found', `skillpod has no skill named ${name} here.`)
    return `${describeSkill(used)}\n`
  },
  async mcp(host) {
    // This process lasts, so it imports the code of a load ahead, once the host has started. A failure recurs at the load.
    const prepare = () =>
      Promise.allSettled([import('../../../api/store.js'), import('../../../api/hosts/connected-skills.js')])
    if (!process.env[BRIDGE_VARIABLE]) setTimeout(prepare, HOST_START_MS).unref()
    await (await import('../../hooks/mcp.js')).serveLoadTool(host, host.listBudget)
    return ''
  },
} satisfies Record<string, (host: HostHooks, name?: string) => Promise<string>>

async function act(args: string[]): Promise<string> {
  const { positionals, values } = parseArgs({ args, allowPositionals: true, options: { home: { type: 'string' } } })
  const [[hostId = '', action = '', name], { home }] = [positionals, values]
  if (!Object.hasOwn(ACTIONS, action))
    throw new SkillpodError('usage', `A hook is given a host, and one of ${Object.keys(ACTIONS).join(', ')}.`)
  const env = home ? { ...process.env, SKILLPOD_HOME: home } : process.env
  // A host shows stderr only for a failure, and reads stdout as its answer.
  const report = { wording: terminalListener.wording, warn: () => {} }
  // Claude Code's working folder follows its shell, out of the project too.
  const cwd = hostId === 'claude' ? env.CLAUDE_PROJECT_DIR : undefined
  const options = { env, cwd, report }
  // Most calls need no Pod, and the host waits for each. So the store's code is loaded only for those that do.
  let opening: Promise<Store> | undefined
  const connect = async (): Promise<Store> => {
    opening ??= import('../../../api/store.js').then(({ openStore }) =>
      openStore({ ...options, lazy: true, deferLogin: true, records: 'in-background' }),
    )
    return (await opening).connect()
  }
  const hooks = openHooks({ machine: await openMachine(options), connect }, hostId)
  const bridge = env[BRIDGE_VARIABLE]
    ? await (await import('../../hooks/bridge.js')).findBridge(hostId, env)
    : undefined
  try {
    return await ACTIONS[action as keyof typeof ACTIONS]({ ...hooks, ...bridge }, name)
  } finally {
    await (await opening)?.close()
  }
}

/** `skillpod hook <host> <action> [skill] [--home <dir>]`, which a connected host calls. */
export async function hook(args: string[]): Promise<void> {
  // What may be left is a login that gets no answer, which the host must not wait for.
  const end = (stream: NodeJS.WriteStream, text: string, status: number) =>
    stream.write(text, () => process.exit(status))
  try {
    end(process.stdout, await act(args), 0)
  } catch (error) {
    const message = printable(messageOf(error, terminalListener.wording))
    end(process.stderr, `skillpod: ${message}\n`, error instanceof LoadFailure ? BLOCK : 1)
  }
}
