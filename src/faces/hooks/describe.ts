import type { OfferedSkill, UsedSkill } from '../../api/hosts/types.js'
import { someFiles } from '../../api/runs/loaded-text.js'
import type { Environment } from '../../base/machine.js'

/** A loaded skill, as a model is given it. */
export function describeSkill({ body, notes, dir, files }: UsedSkill): string {
  const listed = someFiles(files)
  const folder = `Base directory for this skill: ${dir}\nRelative paths in this skill are relative to it.`
  return [body, notes, folder, listed.length > 0 && `Its files:\n${listed.join('\n')}`].filter(Boolean).join('\n\n')
}

/** The skills' settings that the host's shell lacks. */
export function shellVariables(skills: OfferedSkill[], env: Environment): Record<string, string> {
  return Object.fromEntries(
    skills.flatMap(({ variables = {} }) => Object.entries(variables)).filter(([name]) => !env[name]),
  )
}
