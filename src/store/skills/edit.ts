import { SkillpodError } from '../../base/errors.js'
import { assembleSkill } from '../../skill/assemble.js'
import type { Skill, SkillFile } from '../../skill/types.js'
import type { StoreContext } from '../context.js'
import { type PublishedSkill, type PublishOptions, publish } from './publish.js'

export interface SaveOptions extends PublishOptions {
  /** The revision that the edit was made on, so that a stale edit is a conflict; null to create a skill. */
  base: string | null
}

/** Checks an edit's files, which must still make the skill of that name. */
export function assembleEdit({ machine }: StoreContext, name: string, files: SkillFile[]): Skill {
  const skill = assembleSkill(files, { folderName: name, limits: machine.config.limits })
  if (skill.meta.name !== name) {
    throw new SkillpodError(
      'invalid',
      `SKILL.md names the skill ${skill.meta.name}, not ${name}. Keep \`name: ${name}\` in its frontmatter.`,
    )
  }
  return skill
}

/** Publishes files as the next revision of one skill, or throws why not. */
export async function saveSkill(
  context: StoreContext,
  name: string,
  files: SkillFile[],
  options: SaveOptions,
): Promise<PublishedSkill> {
  const skill = assembleEdit(context, name, files)
  const { added, unchanged, failed } = await publish(
    context,
    [{ name, base: options.base, read: async () => skill }],
    options,
  )
  const saved = added[0] ?? unchanged[0]
  if (saved) return saved
  throw new SkillpodError(failed[0]?.code ?? 'invalid', `${name} was not saved. ${failed[0]?.error}`)
}
