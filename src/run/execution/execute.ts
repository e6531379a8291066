import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { explain, type Warning } from '../../base/diagnostics.js'
import { messageOf, SkillpodError } from '../../base/errors.js'
import { findProgram } from '../../base/find-program.js'
import { decodeUnicode } from '../../base/text.js'
import { Sandbox } from '../../sandbox/sandbox.js'
import type { SandboxPolicy, SandboxRequest, SandboxResult } from '../../sandbox/types.js'
import { entryPointsOf } from '../../skill/entry-points.js'
import type { Gate } from '../../skill/gates.js'
import { normalizeName } from '../../skill/name.js'
import { captures } from '../../skill/needs/findings.js'
import type { EntryPoint } from '../../skill/types.js'
import { Masker } from '../../store/credentials/mask.js'
import type { ResolvedSkill } from '../evaluate.js'
import { resolveAgent } from '../resolve.js'
import type { Run } from '../run.js'
import { secretVariables } from '../skill-settings.js'
import type { Invoker } from '../visibility.js'
import { checkInput, findEntryPoint } from './entry-point.js'
import { skillVariables } from './environment.js'
import { liveOutput, type OutputStream } from './live-output.js'
import { requestFor } from './request.js'
import { secretsFor } from './skill-key.js'
import { inSlot } from './slots.js'
import { previewStage, stageFor } from './stage.js'

export interface ExecuteOptions extends Pick<SandboxRequest, 'stdin' | 'signal' | 'unsandboxed'> {
  skill: string
  /** A program and its arguments, or with `entry`, more arguments for that. */
  command?: string[]
  /** The name of one of the skill's entry points. */
  entry?: string
  /** The folder to work in. By default SKILLPOD_WORKSPACE, or else an empty one that goes with the run. */
  workspace?: string
  by?: Invoker
  /** Gets the output as it comes, masked. The result has all of it as well. */
  onOutput?(stream: OutputStream, bytes: Buffer): void
  /** @internal The model runs commands on this machine anyway, so it does not need the agent's permission for them. */
  hasShell?: boolean
}

/** Secret values are masked in both outputs. */
export interface Execution<Text = string> extends Pick<SandboxResult, 'backend' | 'exitCode' | 'timedOut'> {
  skill: string
  stdout: Text
  stderr: Text
  truncated: { stdout: boolean; stderr: boolean }
  timeoutSeconds: number
  workspace: string
  warnings: string[]
}

export interface DryRun {
  skill: string
  gates: Gate[]
  /** Why it would not run. Then there may be no command or policy. */
  refusal?: string
  command?: string[]
  /** The skill's entry points, when neither one of them nor a command was asked for. */
  entryPoints?: EntryPoint[]
  policy?: SandboxPolicy
  warnings: string[]
}

/** How a shell, `env`, Python and Node say that they found no such program. */
const NOT_FOUND =
  /([\w./+-]+): (?:command )?not found|env: ['‘]?([\w.+-]+)['’]?: No such|No such file or directory: '([\w.+-]+)'|spawn(?:Sync)? ([\w./+-]+) ENOENT/g

/** "Not found" puzzles someone who has the program. */
function unseenPrograms({ context: { machine } }: Run, { backend, exitCode, stderr }: SandboxResult): Warning[] {
  const complaints = backend !== 'none' && exitCode !== 0 ? captures(stderr.bytes.toString(), NOT_FOUND) : []
  return [...new Set(complaints)].flatMap((name) => {
    const path = findProgram(name, machine.env)
    const problem = `The sandbox does not show ${path}, or something that it needs. Outside an installation, it shows only the programs that the command, the skill's scripts or its requires.bins name.`
    return path ? { code: 'program-not-shown', subject: name, problem } : []
  })
}

/** A tool, or an entry point with a schema, takes JSON. Anything else gets stdin as it comes. */
async function inputFor({ meta }: ResolvedSkill, { entry, stdin }: ExecuteOptions): Promise<SandboxRequest['stdin']> {
  const entryPoint = entry === undefined ? undefined : findEntryPoint(meta, entry)
  if (!entryPoint || (!entryPoint.inputSchema && meta.type !== 'langchain_tool')) return stdin
  const given = stdin instanceof Readable ? await buffer(stdin) : (stdin ?? '')
  let text: string
  let input: unknown
  try {
    text = (typeof given === 'string' ? given : decodeUnicode(given)).trim() || '{}'
    input = JSON.parse(text)
  } catch (error) {
    throw new SkillpodError('invalid', `${entry} takes JSON on stdin, in UTF-8: ${messageOf(error)}`)
  }
  await checkInput(entryPoint, input)
  return `${text}\n`
}

function sandboxOf({ context: { worker } }: Run): Sandbox {
  worker.sandbox ??= new Sandbox(worker.machine)
  return worker.sandbox
}

export function execute(run: Run, options: ExecuteOptions): Promise<Execution<Buffer>> {
  return inSlot(run, options.signal, async (signal) => {
    const { by = 'model', entry, command = [] } = options
    await run.verify({ allowRecent: by === 'user', allowOutage: true })
    const skill = run.visibility.require(options.skill, by)
    if (entry === undefined && command.length === 0) {
      const names = entryPointsOf(skill.meta).map(({ name }) => name)
      const entries = names.length > 0 ? `, or one of its entry points: ${names.join(', ')}` : ''
      throw new SkillpodError('usage', `Give a command to run with ${skill.name}${entries}.`, { subject: skill.name })
    }
    if (by === 'model' && entry === undefined && !run.agent.shell && !options.hasShell) {
      const { id } = run.agent
      throw new SkillpodError('denied', `${id} may not run commands.`, {
        subject: id,
        next: { command: ['agent', 'update', id, '--shell'], to: 'allow that' },
      })
    }
    const stdin = await inputFor(skill, options)
    const stored = await secretsFor(run, skill)
    // A Pod that gives out a secret can also say whether the agent still has the skill.
    if (run.verification.outage && (skill.settings.credential || skill.settings.secrets.length > 0)) {
      await run.verify()
      run.visibility.require(options.skill, by)
    }
    const { secrets } = skillVariables(skill, run.context.machine.env, stored)
    const masker = new Masker(secrets)
    const live = options.onOutput && liveOutput(masker, options.onOutput)
    const stage = await stageFor(run, skill, by, secrets.length > 0 ? masker : undefined)
    const variables = skillVariables(skill, run.context.machine.env, stored, stage.own.needs.variables)
    let [request, result, written]: [SandboxRequest?, SandboxResult?, Warning[]?] = []
    try {
      request = await requestFor(run, skill, stage, options, variables)
      result = await sandboxOf(run).run({ ...request, stdin, signal, onOutput: live?.write })
    } finally {
      written = stage.leave()
      if (!result) for (const warning of written) run.report.warn(warning)
    }
    const { stdout, stderr, warnings, ...ending } = result
    live?.end('stdout', stdout.truncated)
    live?.end('stderr', stderr.truncated)
    const revision = skill.stored?.revision
    run.events.emit('activity', { action: 'execute', skill: skill.name, revision, exitCode: ending.exitCode })
    const remarks = [...variables.warnings, ...warnings, ...unseenPrograms(run, result), ...written]
    return {
      skill: skill.name,
      ...ending,
      stdout: masker.output(stdout),
      stderr: masker.output(stderr),
      truncated: { stdout: stdout.truncated, stderr: stderr.truncated },
      timeoutSeconds: request.timeoutSeconds,
      workspace: request.workspace,
      warnings: remarks.map((each) => masker.text(explain(each, run.report.wording))),
    }
  })
}

export async function dryRun(run: Run, options: ExecuteOptions): Promise<DryRun> {
  const { by = 'model' } = options
  const name = normalizeName(options.skill)
  await run.verify({ allowRecent: true, allowOutage: true })
  const resolved = run.hidden.some((skill) => skill.name === name)
    ? (await resolveAgent(run.context, run.agent.id)).skills.find((skill) => skill.name === name)
    : run.visibility.require(options.skill, by)
  const report: DryRun = { skill: name, gates: resolved?.gates ?? [], warnings: [] }
  try {
    const skill = run.visibility.require(options.skill, by)
    const stage = await previewStage(run, skill)
    const standIns = Object.fromEntries(secretVariables(skill).map((variable) => [variable, '']))
    const variables = skillVariables(skill, run.context.machine.env, standIns, stage.own.needs.variables)
    const request = await requestFor(run, skill, stage, options, variables)
    const inWords = (warnings: Warning[]): string[] => warnings.map((each) => explain(each, run.report.wording))
    const asked = request.command.length > 0 ? { command: request.command } : { entryPoints: entryPointsOf(skill.meta) }
    Object.assign(report, asked, { warnings: inWords(variables.warnings) })
    const { warnings, ...policy } = await sandboxOf(run).describe(request)
    return { ...report, policy, warnings: [...report.warnings, ...inWords(warnings)] }
  } catch (error) {
    if (!(error instanceof SkillpodError)) throw error
    return { ...report, refusal: messageOf(error, run.report.wording) }
  }
}
