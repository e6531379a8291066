import { DEFAULT_LIMITS } from '../../src/base/limits.js'
import { parseSkillFile } from '../../src/skill/parse.js'

export function parse(content, options = {}) {
  return parseSkillFile(Buffer.from(content), { folderName: 'from-folder', limits: DEFAULT_LIMITS, ...options })
}

/** A SKILL.md with more frontmatter, which starts on line 4. */
export const withLines = (lines) => `---\nname: notes\ndescription: Takes notes.\n${lines}\n---\nBody\n`

export const stored = (parsed) => Buffer.from(parsed.bytes).toString()
