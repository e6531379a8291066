import { existsSync } from 'node:fs'
import { delimiter, join, posix } from 'node:path'
import { commandLine } from '../../base/diagnostics.js'
import { findProgram } from '../../base/find-program.js'
import type { Machine } from '../../base/machine.js'
import { lazy } from '../../base/memoize.js'
import { isKeyName } from '../../skill/needs/findings.js'
import { manifestKind, type PackageKind } from '../../skill/needs/manifests.js'
import { type Needs, skillsUsed } from '../../skill/needs/types.js'
import type { StoreContext } from '../../store/context.js'
import type { ResolvedSkill } from '../evaluate.js'
import { keptFolders } from '../load/kept-files.js'
import { installedSets, isInstalled, type PackageSet } from '../packages/sets.js'
import { secretVariables, suppliesVariable } from '../skill-settings.js'
import { asNeighbour, needsOfAll } from './needs-of.js'
import { commandToInstall } from './program-packages.js'
import { findPython, pythonFolders, pythonPackagesIn } from './python.js'

/** Something that a skill probably needs, and that is not here. It is no gate: the skill stays ready. */
export interface AbsentNeed {
  kind: 'program' | 'python-package' | 'npm-package' | 'variable' | 'skill'
  name: string
  /** The command that gets it, where one is known. */
  command?: string
}

/** What one skill's needs are judged against, besides the machine. */
export interface Surroundings {
  /** The sets of packages that its files ask for. */
  sets: PackageSet[]
  /** Folders that hold what it wrote, where it may have installed packages itself. */
  folders: string[]
  hasSkill(name: string): boolean
  /** Whose skills `hasSkill` knows. Without one, it knows all of this machine's. */
  agentId?: string
}

/** Judges needs on one machine. It starts Python at most once, and only for a skill that imports a package. */
export class NeedChecker {
  readonly #machine: Machine
  readonly #fresh: boolean
  readonly #pythonFolders = lazy(() => pythonFolders(this.#machine, this.#fresh))

  /** Unless `fresh`, it goes by the folders that Python last said it imports from, so that a load starts no program. */
  constructor(machine: Machine, { fresh = false } = {}) {
    this.#machine = machine
    this.#fresh = fresh
  }

  async absent(skill: ResolvedSkill, needs: Needs, around: Surroundings): Promise<AbsentNeed[]> {
    const { env } = this.#machine
    const { name, meta, settings } = skill
    const isGate = (wanted: string): boolean => skill.gates.some((gate) => gate.name.split(' or ').includes(wanted))
    const hasProgram = (program: string): boolean =>
      Boolean(program === 'python3' ? findPython(this.#machine) : findProgram(program, env)) ||
      needs.npmPackages.includes(program) ||
      needs.pythonPackages.includes(program)
    const hasVariable = (variable: string): boolean =>
      Boolean(env[variable]) || suppliesVariable(settings, meta, variable)
    const install = (kind: PackageKind): string => {
      const hasManifest = needs.manifests.some((path) => manifestKind(path) === kind)
      return commandLine(['install', name, ...(hasManifest ? [] : ['--inferred'])])
    }
    const configure = (variable: string): string => {
      const isSecret = isKeyName(variable) || variable.endsWith('KEY')
      return commandLine(['config', name, ...(isSecret ? ['--secret', variable] : ['--env', `${variable}=VALUE`])])
    }
    const getSkill = (other: string): string => {
      const source = asNeighbour(skill).provenance
      if (around.agentId) return commandLine(['assign', around.agentId, other])
      return commandLine(['add', ...(source && source.path !== '.' ? [source.source] : ['<source>']), '--skill', other])
    }
    const each = (kind: AbsentNeed['kind'], names: string[], command: (name: string) => string | undefined) =>
      names.map((wanted) => ({ kind, name: wanted, command: command(wanted) }))
    const programs = needs.programs.filter((program) => !isGate(program) && !hasProgram(program))
    const variables = needs.variables.filter((variable) => !isGate(variable) && !hasVariable(variable))
    const skills = skillsUsed(needs).filter((other) => !around.hasSkill(other))
    return [
      ...each('program', programs, (program) => commandToInstall(program, env)),
      ...each('python-package', await this.#absentFromPython(needs, around), () => install('pip')),
      ...each('npm-package', this.#absentFromNode(skill, needs, around), () => install('npm')),
      ...each('variable', variables, configure),
      ...each('skill', skills, getSkill),
    ]
  }

  #hasInstalled(kind: PackageKind, { sets }: Surroundings): boolean {
    const own = sets.filter((set) => set.kind === kind)
    return own.length > 0 && own.every(isInstalled)
  }

  async #absentFromPython({ pythonPackages }: Needs, around: Surroundings): Promise<string[]> {
    if (pythonPackages.length === 0 || this.#hasInstalled('pip', around)) return []
    const folders = await this.#pythonFolders()
    if (!folders) return []
    const present = await pythonPackagesIn(folders)
    return pythonPackages.filter((name) => !present.has(name))
  }

  #absentFromNode(skill: ResolvedSkill, { npmPackages, manifests }: Needs, around: Surroundings): string[] {
    if (this.#hasInstalled('npm', around)) return []
    // An execution that holds a secret does not see what the skill installed in its own folder.
    const own = (secretVariables(skill).length > 0 ? [] : around.folders).flatMap((dir) =>
      ['.', ...manifests.map(posix.dirname)].map((folder) => join(dir, folder, 'node_modules')),
    )
    const folders = [...own, ...(this.#machine.env.NODE_PATH?.split(delimiter).filter(Boolean) ?? [])]
    return npmPackages.filter((name) => !folders.some((folder) => existsSync(join(folder, name))))
  }
}

/** What each of `skills` probably lacks, by its name. `among` are all the skills of the agent, or of this machine. */
export async function absentNeeds(
  context: StoreContext,
  skills: ResolvedSkill[],
  { among = skills, agentId }: { among?: ResolvedSkill[]; agentId?: string } = {},
): Promise<Map<string, AbsentNeed[]>> {
  const checker = new NeedChecker(context.machine, { fresh: true })
  const names = new Set(among.map(({ name }) => name))
  const all = await needsOfAll(context, skills)
  const found = new Map<string, AbsentNeed[]>()
  for (const skill of skills) {
    const needs = all.get(skill.name)
    if (!needs) continue
    const kept = needs.npmPackages.length > 0 ? keptFolders(context, skill, agentId) : []
    const sets = await installedSets(context.machine, skill, needs)
    const around = { sets, folders: kept.map(({ dir }) => dir), hasSkill: (name: string) => names.has(name), agentId }
    found.set(skill.name, await checker.absent(skill, needs, around))
  }
  return found
}
