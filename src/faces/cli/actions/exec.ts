import { readdir } from 'node:fs/promises'
import { resolve } from 'node:path'
import type { Readable } from 'node:stream'
import { StringDecoder } from 'node:string_decoder'
import { agentOrDefault } from '../../../api/agents/default-agent.js'
import { remarksOn } from '../../../api/format.js'
import { currentRun } from '../../../api/runs/client.js'
import type { RunAccess } from '../../../api/runs/environment.js'
import { type ExecRequest, execInRun } from '../../../api/runs/exec.js'
import type { DryRun, Enforcement, ExecuteOptions, Execution, Mount, SandboxPolicy } from '../../../api/types.js'
import { SkillpodError } from '../../../base/errors.js'
import { formatBytes, plural, printable, quoteShell } from '../../../base/text.js'
import { type JsonOption, print, printJson, printResult, printWarning, stopProgress, tone } from '../output.js'
import { printGates } from './skill-view.js'

interface Options extends JsonOption, Pick<ExecuteOptions, 'entry' | 'workspace' | 'unsandboxed'> {
  dryRun?: boolean
  offline?: boolean
}

const ENFORCEMENT: Record<Enforcement, string> = {
  total: '',
  'per-process': ' for each process',
  none: ' (not enforced here)',
}

function printPolicy({ backend, detail, mounts, addsTo, network, variables, limits }: SandboxPolicy): void {
  const paths = (wanted: Mount['access']): string =>
    mounts.flatMap(({ path, access }) => (access === wanted ? [quoteShell(path)] : [])).join(' ')
  const limit = (name: keyof typeof limits, spell: (value: number) => string = String): string =>
    spell(limits[name].value) + ENFORCEMENT[limits[name].enforced]
  const cpu = (cpus: number): string =>
    limits.cpus.enforced === 'per-process' ? `${Math.ceil(cpus * limits.timeoutSeconds.value)} s` : plural(cpus, 'core')
  const rows = [
    ['sandbox', `${backend}: ${detail}`],
    ['writable', paths('write')],
    ['new files', addsTo && quoteShell(addsTo)],
    ['read-only', paths('read')],
    ['hidden', paths('hidden')],
    ['network', network ? 'allowed' : 'none'],
    ['variables', variables.join(' ')],
    ['time', limit('timeoutSeconds', (seconds) => `${seconds} s`)],
    ['memory', limit('memoryBytes', formatBytes)],
    ['CPU', limit('cpus', cpu)],
    ['processes', limit('processes')],
    ['output', limit('outputBytes', formatBytes)],
  ]
  for (const [label = '', value] of rows) if (value) print(tone('dim', label.padEnd(11)), value)
}

function printDryRun({ gates, command, entryPoints = [], policy, refusal, warnings }: DryRun): void {
  print(tone('dim', 'gates'.padEnd(11)), gates.length > 0 ? '' : 'none')
  printGates(gates)
  if (command) print(tone('dim', 'command'.padEnd(11)), command.map(quoteShell).join(' '))
  for (const { name, script } of entryPoints) print(tone('dim', 'entry'.padEnd(11)), `${name} ${script}`)
  if (policy) printPolicy(policy)
  for (const warning of warnings) print(tone('yellow', warning))
  print(refusal ? tone('red', `It would not run: ${refusal}`) : 'Nothing was run.')
}

/** Prints output as it comes. A pipe gets the very bytes. A terminal must not be driven by a skill's output. */
function outputPrinter(): NonNullable<ExecuteOptions['onOutput']> {
  const decoders = { stdout: new StringDecoder(), stderr: new StringDecoder() }
  return (name, bytes) => {
    stopProgress()
    process[name].write(process[name].isTTY ? printable(decoders[name].write(bytes)) : bytes)
  }
}

/** What a command left in a workspace that goes with the run. */
async function lostFiles(workspace: string): Promise<string[]> {
  // The command may have made its workspace unreadable.
  const entries = await readdir(workspace, { withFileTypes: true }).catch(() => [])
  const names = entries.filter((entry) => !entry.isSymbolicLink()).map(({ name }) => name)
  const listed = names.slice(0, 5).join(', ') + (names.length > 5 ? ', …' : '')
  return names.length > 0 ? [`What it wrote (${listed}) is not kept. Add --workspace DIR to keep it.`] : []
}

type Streams = Pick<ExecuteOptions, 'onOutput'> & { stdin?: Readable }

/** Starts a command with this process's input and output. */
async function runAndPrint(options: Options, start: (streams: Streams) => Promise<Execution>): Promise<Execution> {
  const stdin = process.stdin.isTTY ? undefined : process.stdin
  // An input that never ends must not keep skillpod waiting after the command.
  const result = await start({ stdin, onOutput: options.json ? undefined : outputPrinter() }).finally(() =>
    stdin?.destroy(),
  )
  if (options.json) printJson(result)
  for (const remark of remarksOn(result)) printWarning(remark)
  return result
}

function reportDryRun(report: DryRun, options: Options): number {
  printResult(options, report, printDryRun)
  return report.refusal ? 1 : 0
}

/** The agent is left out if one word stands before `--`, or there is only one in all. */
function splitWords(words: string[]): { agent?: string; skill: string; command: string[] } {
  const dashes = process.argv.indexOf('--')
  const before = words.length - (dashes < 0 ? 0 : process.argv.length - dashes - 1)
  const agent = before === 1 ? undefined : words[0]
  const [skill, ...command] = before === 1 ? words : words.slice(1)
  if (!skill) throw new SkillpodError('usage', 'Name the skill, before the -- that the command follows.')
  return { agent, skill, command }
}

/** The run does the work, so this process needs no login and sees no secret. */
async function execThrough(run: RunAccess, request: ExecRequest, options: Options): Promise<number> {
  if (options.unsandboxed) throw new SkillpodError('denied', 'Inside a run, a command cannot leave the sandbox.')
  if (options.dryRun)
    return reportDryRun((await execInRun(run, { ...request, dryRun: true }, {})).dryRun as DryRun, options)
  return (await runAndPrint(options, async (streams) => (await execInRun(run, request, streams)).result as Execution))
    .exitCode
}

async function execAlone(agent: string, request: ExecuteOptions, options: Options): Promise<number> {
  const { executeBesideHosts } = await import('../../../api/runs/exec-alone.js')
  const { withDeferredLogin } = await import('../context.js')
  return withDeferredLogin(async (store) => {
    await using run = await store.runs.start({ agent, unrecorded: options.dryRun })
    if (options.dryRun) return reportDryRun(await run.dryRun(request), options)
    if (options.unsandboxed) printWarning('This runs with no sandbox.')
    const { exitCode, workspace } = await runAndPrint(options, (streams) =>
      executeBesideHosts(run, { ...request, ...streams }),
    )
    const isKept = options.workspace || process.env.SKILLPOD_WORKSPACE
    for (const remark of isKept ? [] : await lostFiles(workspace)) printWarning(remark)
    return exitCode
  }, options)
}

export async function exec(words: string[], options: Options): Promise<void> {
  const { agent, skill, command } = splitWords(words)
  const { entry, workspace, unsandboxed } = options
  const run = currentRun()
  process.exitCode = run
    ? await execThrough(run, { agent, skill, command, entry, workspace: resolve(workspace ?? '.') }, options)
    : await execAlone(
        agentOrDefault(agent, process.env),
        { skill, command, entry, workspace, unsandboxed, by: 'user' },
        options,
      )
}
