import { join } from 'node:path'
import { realPath } from '../../sandbox/paths.js'
import type { SandboxRequest } from '../../sandbox/types.js'
import type { PackageKind } from '../../skill/needs/manifests.js'
import { placeholderVariables } from '../../skill/needs/placeholders.js'
import type { ResolvedSkill } from '../evaluate.js'
import { asNeighbour } from '../needs/needs-of.js'
import { isInstalled, packagesDir } from '../packages/sets.js'
import type { Run } from '../run.js'
import { programsOf, withSkillPaths } from './command.js'
import { entryCommand, findEntryPoint } from './entry-point.js'
import type { SkillVariables } from './environment.js'
import type { ExecuteOptions } from './execute.js'
import { type Stage, shownWith } from './stage.js'
import { workspaceFor } from './workspace.js'

/** What a skill's scripts need to find their own modules, their packages and the placeholders that they read. */
function searchPaths({ own }: Stage, command: string[], holdsSecret: boolean): Pick<SandboxRequest, 'env' | 'path'> {
  const dir = realPath(own.dir)
  const packages = (kind: PackageKind): string[] =>
    own.sets.filter((set) => set.kind === kind && isInstalled(set)).map((set) => realPath(packagesDir(set)))
  const [npm, pip] = [packages('npm'), packages('pip')]
  const python = [...(own.files.some((file) => file.endsWith('.py')) ? [dir] : []), ...pip]
  const env = {
    ...own.variables,
    ...placeholderVariables(command.join('\n'), dir, { sourcePath: asNeighbour(own.skill).provenance?.path }),
    ...(python.length > 0 && { PYTHONPATH: python.join(':') }),
    ...(npm.length > 0 && { NODE_PATH: npm.join(':') }),
    // Compiled modules beside the packages are not covered by their fingerprint.
    ...(holdsSecret && pip.length > 0 && { PYTHONPYCACHEPREFIX: '/dev/null' }),
  }
  return { env, path: [...npm.map((each) => join(each, '.bin')), ...pip.map((each) => join(each, 'bin'))] }
}

/** What the sandbox is asked to run. */
export async function requestFor(
  run: Run,
  skill: ResolvedSkill,
  stage: Stage,
  options: ExecuteOptions,
  variables: SkillVariables,
): Promise<SandboxRequest> {
  const { machine, pod } = run.context
  const { own } = stage
  const { requires } = skill.meta
  const entry = options.entry === undefined ? undefined : findEntryPoint(skill.meta, options.entry)
  const where = await workspaceFor(run, stage, options.workspace)
  const start = entry && (await entryCommand(skill.meta, entry, own, machine.cwd))
  const words = options.command ?? []
  const siblings = stage.siblings.map((sibling) => sibling.skill.name)
  const place = { name: skill.name, dir: realPath(own.dir), files: own.files, cwd: where.cwd, siblings }
  const command = start ? [...start.command, ...words] : withSkillPaths(words, place)
  const { env, path } = searchPaths(stage, words, variables.secrets.length > 0)
  const { show, links } = shownWith(stage)
  const inferred = [own, ...stage.siblings].flatMap(({ needs }) => needs.programs)
  return {
    ...where,
    command,
    show: [...show, ...(start?.show ?? [])],
    links,
    path,
    programs: [...programsOf(command), ...requires.bins, ...requires.anyBins.flat(), ...inferred],
    skillDir: own.dir,
    skillFiles: own.files,
    env: {
      ...env,
      ...variables.env,
      LINX_AGENT_ID: run.agent.id,
      LINX_USER_ID: pod.webId,
      LINX_SESSION_ID: run.id,
      SKILLPOD_SKILL_DIR: place.dir,
      SKILLPOD_WORKSPACE: where.workspace,
    },
    network: skill.settings.network,
    timeoutSeconds: skill.meta.timeoutSeconds ?? run.agent.timeoutSeconds,
    unsandboxed: options.unsandboxed,
  }
}
