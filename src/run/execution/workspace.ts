import { mkdir, readdir, symlink } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { ignoring, SkillpodError } from '../../base/errors.js'
import { packagePath } from '../../base/package.js'
import { isWithin } from '../../base/paths.js'
import { realPath } from '../../sandbox/paths.js'
import type { SandboxRequest } from '../../sandbox/types.js'
import { workspaceSkillsDir } from '../../store/local-layers.js'
import type { Run } from '../run.js'
import { inThisCopy } from './command.js'
import type { Stage } from './stage.js'

const SKILL_FOLDERS = ['skills', '.agents/skills', '.claude/skills', '.pi/skills']

/** One for each skill, so that none reads what another wrote. Links make the paths in its instructions work. */
async function makeWorkspace({ own: { dir }, workDir: workspace }: Stage): Promise<string> {
  await mkdir(workspace, { recursive: true })
  for (const entry of await readdir(dir))
    await symlink(join(realPath(dir), entry), join(workspace, entry)).catch(ignoring('EEXIST'))
  return workspace
}

/** The folder that the user gave, or else an empty one that lasts as long as the run. */
export async function workspaceFor(
  run: Run,
  stage: Stage,
  asked = run.context.machine.env.SKILLPOD_WORKSPACE,
): Promise<Pick<SandboxRequest, 'workspace' | 'madeWorkspace' | 'hide' | 'cwd'>> {
  const { machine } = run.context
  const { dir, skill } = stage.own
  const wanted = asked && realPath(resolve(machine.cwd, asked))
  const inCopy = wanted && inThisCopy(wanted, { name: skill.name, dir: realPath(dir), siblings: [] })
  // Instructions often begin with a `cd` to the skill's folder, which is no workspace.
  const inSkill = inCopy && isWithin(realPath(dir), inCopy) ? inCopy : undefined
  if (wanted && !inSkill && isWithin(realPath(run.folder.root), wanted))
    throw new SkillpodError(
      'denied',
      `${wanted} is one of the run's own folders. Start the command in a folder of yours.`,
    )
  const given = inSkill ? undefined : wanted
  const workspace = given || realPath(await makeWorkspace(stage))
  const { extraSkillDirs } = machine.config
  const elsewhere = [run.folder.root, packagePath('skills'), workspaceSkillsDir(machine), ...extraSkillDirs]
  const inside = given ? SKILL_FOLDERS.map((folder) => join(workspace, folder)) : []
  return { workspace, cwd: inSkill ?? workspace, madeWorkspace: !given, hide: [...elsewhere, ...inside] }
}
