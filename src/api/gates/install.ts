import { once } from 'node:events'
import { mkdir, rm } from 'node:fs/promises'
import { homedir } from 'node:os'
import { dirname } from 'node:path'
import { codeOf, diagnosticOf, SkillpodError } from '../../base/errors.js'
import { rename } from '../../base/files.js'
import type { Environment, Machine } from '../../base/machine.js'
import { spawnProgram } from '../../base/spawn.js'
import { mkdtempDisposable } from '../../base/temp-folder.js'
import { withoutSecrets } from '../../run/environment.js'
import type { ResolvedSkill } from '../../run/evaluate.js'
import { type AbsentNeed, absentNeeds } from '../../run/needs/absent.js'
import { needsOf } from '../../run/needs/needs-of.js'
import { contentsOf, isIntact, packageSets } from '../../run/packages/sets.js'
import type { Context } from '../../run/worker.js'
import { checkGates, type Gate, machineFacts } from '../../skill/gates.js'
import { downloadInto } from '../../skill/sources/download-into.js'
import type { SkillFile } from '../../skill/types.js'
import { installSet, type PackageStep, packageStep } from './install-packages.js'
import { type InstallStep, planInstall } from './install-plan.js'
import { resolveSkill } from './listing.js'

export interface InstallOptions {
  /** The id of the one installer to use. */
  installer?: string
  /** Lets packages run their install scripts, and be built from source. */
  allowScripts?: boolean
  /** Also installs the packages that its scripts import, where it has no manifest. Their names are inferred. */
  inferred?: boolean
  dryRun?: boolean
  /** Asked before anything runs, since an installer is not sandboxed. */
  confirm(steps: InstallStep[]): boolean | Promise<boolean>
}

export interface Installation {
  name: string
  steps: InstallStep[]
  ran: boolean
  gates: Gate[]
  /** The ids of all the skill's installers. */
  installers: string[]
  /** The programs that are not on PATH afterwards. */
  missing: string[]
  /** What it probably needs and, afterwards, still does not have. */
  absent: AbsentNeed[]
}

/** A skill's gates with its programs looked up afresh, those of a skill marked `always` included. */
function recheckGates({ env }: Machine, { meta, gates }: ResolvedSkill): Gate[] {
  const fresh = checkGates({ ...meta.requires, always: false }, machineFacts(env, {}))
  return gates.map((gate, index) => (gate.kind.endsWith('binary') ? (fresh[index] ?? gate) : gate))
}

/** What was there before stays until the new download is whole. */
async function installDownload(machine: Machine, url: string, dir: string): Promise<void> {
  await mkdir(dirname(dir), { recursive: true })
  await using staging = await mkdtempDisposable(`${dir}.`)
  await downloadInto(url, staging.path, machine)
  await rm(dir, { recursive: true, force: true })
  await rename(staging.path, dir)
}

/** Runs one step. The installer's output goes to stderr. */
async function runInstallStep(
  machine: Machine,
  { command = [], download, shown }: InstallStep,
  cwd = homedir(),
  more: Environment = {},
): Promise<void> {
  if (download) return installDownload(machine, download.url, download.dir)
  // Away from the workspace, a name cannot be taken for a folder there, and no project's settings apply.
  const child = spawnProgram(command, {
    cwd,
    env: { ...withoutSecrets(machine.env), ...more },
    stdio: ['inherit', 2, 2],
  })
  const [code] = (await once(child, 'exit')) as [number | null]
  if (code !== 0)
    throw new SkillpodError(
      'unsupported',
      `\`${shown}\` failed${code === null ? '' : ` with status ${code}`}. Its output is above.`,
    )
}

function missingPrograms(gates: Gate[]): string[][] {
  return gates
    .filter(({ kind, state }) => kind.endsWith('binary') && state === 'missing')
    .map(({ name }) => name.split(' or '))
}

/** The steps for those of a skill's packages that are not installed, with the skill's files if there are any. */
async function planPackages(
  context: Context,
  skill: ResolvedSkill,
  options: InstallOptions,
): Promise<{ steps: PackageStep[]; files: SkillFile[] }> {
  const { allowScripts = false, inferred, installer } = options
  const needs = await needsOf(context, skill)
  if (installer !== undefined || (needs.manifests.length === 0 && !inferred)) return { steps: [], files: [] }
  const files = await skill.read()
  // Allowing scripts is how a package that needs them is mended, so it installs again.
  const sets = packageSets(context.machine, needs, contentsOf(files)).filter(
    (set) => (set.manifest || inferred) && (allowScripts || !isIntact(set)),
  )
  const steps = sets.map((set) => packageStep(context.machine, set, files, allowScripts))
  const refused = steps.find(({ problem }) => problem)
  if (!refused) return { steps, files }
  const problem = `The packages of ${skill.name} (${refused.id}) were not installed: ${refused.problem}.`
  const next = refused.needsScripts ? { option: 'allowScripts', to: 'allow that' } : undefined
  throw new SkillpodError('unsupported', problem, { subject: skill.name, next })
}

/** A program that cannot be had is no reason to go without the packages. */
function planPrograms(
  machine: Machine,
  skill: ResolvedSkill,
  id: string | undefined,
  hasOtherSteps: boolean,
): InstallStep[] {
  try {
    return planInstall(machine, skill.name, skill.meta.install, missingPrograms(recheckGates(machine, skill)), id)
  } catch (error) {
    if (!hasOtherSteps || !(error instanceof SkillpodError)) throw error
    machine.report.warn({ ...diagnosticOf(error), code: 'no-installer' })
    return []
  }
}

function explainSource(typed: string, error: unknown): never {
  if (codeOf(error) !== 'not-found' || !/[/:]/.test(typed)) throw error
  const problem = `${typed} is a source, not a skill. This installs the programs and packages that a skill needs.`
  throw new SkillpodError('usage', problem, { next: { command: ['add', typed], to: 'add its skills' } })
}

export async function installPrograms(context: Context, typed: string, options: InstallOptions): Promise<Installation> {
  const { machine } = context
  const { allowScripts = false } = options
  const skill = await resolveSkill(context, typed).catch((error: unknown) => explainSource(typed, error))
  const { name, install } = skill.meta
  const packages = await planPackages(context, skill, options)
  const programs = planPrograms(machine, skill, options.installer, packages.steps.length > 0)
  const steps = [...programs, ...packages.steps.map(({ id, command, shown }) => ({ id, command, shown }))]
  const ran = steps.length > 0 && !options.dryRun
  if (ran && !(await options.confirm(steps)))
    throw new SkillpodError('denied', 'Nothing was installed.', { subject: name })
  for (const step of ran ? programs : []) await runInstallStep(machine, step)
  // The variable also reaches an npm that npm starts.
  const env = allowScripts ? {} : { npm_config_ignore_scripts: 'true' }
  for (const step of ran ? packages.steps : [])
    await installSet(machine, step.set, packages.files, allowScripts, (cwd) => runInstallStep(machine, step, cwd, env))
  const gates = recheckGates(machine, skill)
  const absent = (await absentNeeds(context, [skill])).get(name)?.filter(({ kind }) => kind !== 'skill') ?? []
  const installers = install.map(({ id }) => id)
  return { name, steps, ran, gates, installers, missing: missingPrograms(gates).flat(), absent }
}
