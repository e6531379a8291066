import { z } from 'zod'
import { SKILL_FILE } from '../../api/format.js'
import { loadedText, RELATIVE_PATHS, someFiles } from '../../api/runs/loaded-text.js'
import type { Run } from '../../api/types.js'
import { formatBytes } from '../../base/text.js'
import { defineTool } from './define.js'
import type { ToolResult } from './types.js'

const name = z.string().min(1).describe("The skill's name.")
const path = z.string().min(1).describe("The file's path in the skill, such as references/forms.md.")
const paging = {
  offset: z.int().min(0).optional().describe('The byte to start at.'),
  limit: z.int().min(1).optional().describe('The most bytes to read.'),
}

async function load(run: Run, input: { name: string }): Promise<ToolResult> {
  const skill = await run.load(input.name)
  const others = skill.files.filter((file) => file !== SKILL_FILE)
  const lines = [
    loadedText(skill).trimEnd(),
    '',
    `Skill folder: ${skill.dir}`,
    ...(others.length > 0 ? [RELATIVE_PATHS, 'Its other files (load_skill_resource reads one):'] : []),
    ...someFiles(others),
  ]
  return { text: lines.join('\n'), data: { ...skill } }
}

async function read(
  run: Run,
  input: { name: string; path: string; offset?: number; limit?: number },
): Promise<ToolResult> {
  const { file, ...page } = await run.readFile(input.name, input.path, input)
  const data = { path: input.path, ...page, binary: page.content === undefined }
  if (page.content === undefined) {
    const text = `${input.path} is binary, or not UTF-8 text (${formatBytes(page.size)}). Programs can read it at ${file}`
    return { text, data }
  }
  const more = page.nextOffset ? `\n[cut at byte ${page.nextOffset} of ${page.size}: go on from that offset]` : ''
  return { text: page.content + more || '[empty]', data }
}

export const loadSkill = defineTool({
  name: 'load_skill',
  description: 'Load a skill before you use it. Gives its instructions, its folder and the list of its files.',
  readOnly: true,
  input: z.strictObject({ name }),
  call: load,
})

export const loadSkillResource = defineTool({
  name: 'load_skill_resource',
  description: 'Read one text file of a skill. A long file comes in pages.',
  readOnly: true,
  input: z.strictObject({ name, path, ...paging }),
  call: read,
})

/** Skills that were written for other hosts call it by this name, and some say `file_path`. */
export const skillView = defineTool({
  name: 'skill_view',
  description: 'Load a skill, or with a path, read one of its files.',
  readOnly: true,
  input: z.strictObject({ name, path: z.string().optional(), file_path: z.string().optional(), ...paging }),
  call(run, { file_path, ...input }) {
    const path = input.path || file_path
    return path ? read(run, { ...input, path }) : load(run, input)
  },
})
