import { commandLine } from '../../base/diagnostics.js'
import { quoteForUser, quoteShell } from '../../base/text.js'
import { groupByCommand } from '../../skill/needs/describe.js'
import { skillsUsed } from '../../skill/needs/types.js'
import type { StoreContext } from '../../store/context.js'
import type { ResolvedSkill } from '../evaluate.js'
import type { NeedChecker } from '../needs/absent.js'
import { plainVariables, secretVariables } from '../skill-settings.js'
import { keptFolder } from './kept-files.js'
import type { Destination, PreparedFolder } from './prepare.js'

interface Reader extends Destination {
  /** The words with which the model's shell starts skillpod, if its name will not do. */
  program?: string[]
}

function keyNote(skill: ResolvedSkill, { agent, program = ['skillpod'] }: Reader): string[] {
  const { name, settings } = skill
  const secrets = secretVariables(skill)
  if (secrets.length === 0) return []
  const exec = [...program, 'exec', agent.id, name, '--workspace', '.', '--', 'COMMAND'].map(quoteForUser).join(' ')
  const tool = agent.shell ? ', or with the tool execute_shell_command if you have it' : ''
  const network = settings.network
    ? ''
    : ` They have no network until the user runs \`${commandLine(['config', name, '--network'])}\`.`
  return [
    `The user has stored ${secrets.join(', ')} for this skill. Your shell does not have that, and you need not ask for it: start this skill's commands as \`${exec}\`${tool}. They then run in a sandbox, in the current folder.${network}`,
  ]
}

/** What the model has to know, besides the instructions, for a skill to work here. For most skills it is nothing. */
export async function notesFor(
  context: StoreContext,
  skill: ResolvedSkill,
  destination: Reader,
  prepared: Pick<PreparedFolder, 'needs' | 'siblings' | 'variables' | 'sets'>,
  checker: NeedChecker,
): Promise<string[]> {
  const { dir, agent, usable, hidden = [] } = destination
  const { siblings, sets } = prepared
  const needs = { ...prepared.needs, siblings }
  const hasSkill = (name: string): boolean => usable.some((other) => other.name === name)
  const folders = [dir, keptFolder(context, skill, agent.id).dir]
  // To assign one of these again would not help.
  const barred = hidden.filter(({ name }) => skillsUsed(needs).includes(name) && !hasSkill(name))
  const isAssigned = (name: string): boolean => hasSkill(name) || barred.some((other) => other.name === name)
  const absent = await checker.absent(skill, needs, { sets, folders, hasSkill: isAssigned, agentId: agent.id })
  const exported = Object.entries({ ...plainVariables(skill), ...prepared.variables })
  const dependencies = needs.dependencies.filter(hasSkill)
  const isInstalled = sets.length > 0 && !absent.some(({ kind }) => kind.endsWith('package'))
  return [
    ...keyNote(skill, destination),
    ...(exported.length > 0
      ? [
          `Its commands expect these variables. Set those that your shell lacks: ${exported.map(([name, value]) => `${name}=${quoteShell(value)}`).join(' ')}`,
        ]
      : []),
    ...(dependencies.length > 0 ? [`It depends on other skills. Load them too: ${dependencies.join(', ')}.`] : []),
    ...barred.map(({ name, reason }) => `It uses the skill ${name}, which cannot be loaded: ${reason}.`),
    ...(isInstalled && needs.manifests.length > 0 ? ['Its packages are installed already.'] : []),
    ...groupByCommand(absent).map(
      ([what, command]) =>
        `Probably needed, and absent here: ${what}.${command ? ` The user can get that with \`${command}\`.` : ''}`,
    ),
  ]
}
