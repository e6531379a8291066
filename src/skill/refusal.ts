import { SkillpodError } from '../base/errors.js'
import { SKILL_FILE } from './types.js'

/** The error for a SKILL.md that cannot be read with certainty. Lines count from 1. */
export function refusal(line: number, cause: string): SkillpodError {
  return new SkillpodError('invalid', `${SKILL_FILE}, line ${line}: ${cause}`)
}

/** The line, from 1, that holds an offset. */
export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n?|\n/).length
}
