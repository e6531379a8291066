import { callRun } from '../../../api/runs/client.js'
import { loadedTextWithFiles } from '../../../api/runs/loaded-text.js'
import type { LoadedSkill } from '../../../api/types.js'
import { SkillpodError } from '../../../base/errors.js'
import type { ToolResult } from '../../tools/types.js'
import { type JsonOption, print, printResult } from '../output.js'

export async function load(name: string | undefined, options: JsonOption & { search?: string }): Promise<void> {
  if ((name === undefined) === (options.search === undefined))
    throw new SkillpodError('usage', 'Give a skill to load, or --search WORDS to find one, but not both.')
  if (name !== undefined)
    return printResult(options, await callRun<LoadedSkill>('/load', { name }), (skill) =>
      print(loadedTextWithFiles(skill)),
    )
  const { text, data } = await callRun<ToolResult>('/tools/skills_list', { query: options.search })
  printResult(options, data, () => print(text))
}
