import { z } from 'zod'
import { entryPointsOf, remarksOn } from '../../api/format.js'
import type { EntryPoint, Execution, Run, SkillMeta } from '../../api/types.js'
import { sha256 } from '../../base/digest.js'
import { SkillpodError } from '../../base/errors.js'
import { isRecord } from '../../base/text.js'
import { defineTool } from './define.js'
import type { AgentTool } from './types.js'

const LONGEST_NAME = 64

// Models write bash, which a small image may lack.
const SHELL = ['/bin/sh', '-c', 'exec "$(command -v bash || echo sh)" -c "$0"']

function transcript(result: Execution): string {
  const outputs = (['stdout', 'stderr'] as const).filter((name) => result[name])
  const sections = outputs.map((name) => `${name}:\n${result[name].replace(/\n$/, '')}`)
  return [`exit status: ${result.exitCode}`, ...remarksOn(result), ...sections].join('\n')
}

const isNotBlank = (text: string): boolean => text.trim() !== ''

const shellTool = defineTool({
  name: 'execute_shell_command',
  description:
    "Runs a shell command in a skill's sandbox. It starts in a writable workspace. The skill's files are " +
    'read-only in $SKILLPOD_SKILL_DIR, and its relative paths work. There is no network unless the user allowed it for the skill.',
  readOnly: false,
  input: z.object({
    skill: z.string().describe('The skill whose files and settings the command needs.'),
    command: z.string().refine(isNotBlank, 'it is empty').describe('A shell command line.'),
    stdin: z.string().optional(),
  }),
  async call(run, { skill, command, stdin = '' }, signal) {
    const result = await run.execute({ skill, command: [...SHELL, command], stdin, signal })
    return { text: transcript(result), data: { ...result } }
  },
})

/** No skill and no built-in tool has two underscores in its name. A name that had to change gets a digest. */
function toolName(skill: string, entry: string): string {
  const wanted = `${skill}__${entry}`
  const safe = wanted.replace(/[^\w-]/g, '_')
  if (safe === wanted && safe.length <= LONGEST_NAME) return safe
  return `${safe.slice(0, LONGEST_NAME - 9)}_${sha256(wanted).slice(0, 8)}`
}

function entryTool(run: Run, meta: SkillMeta, entry: EntryPoint): AgentTool {
  const schema = entry.inputSchema ?? { additionalProperties: true }
  // Providers take only objects, so any other input travels as a field.
  const wrapped = (schema.type ?? 'object') !== 'object'
  return {
    name: toolName(meta.name, entry.name),
    description: entry.description ?? meta.description,
    inputSchema: wrapped
      ? { type: 'object', properties: { input: schema }, required: ['input'] }
      : { type: 'object', properties: {}, ...schema },
    readOnly: false,
    async call(input, signal) {
      const stdin = JSON.stringify(wrapped && isRecord(input) ? (input.input ?? null) : (input ?? {}))
      const result = await run.execute({ skill: meta.name, entry: entry.name, stdin, signal })
      if (result.exitCode !== 0) {
        throw new SkillpodError('invalid', `${entry.name} of ${meta.name} failed with ${transcript(result)}`)
      }
      return { text: [result.stdout.replace(/\n$/, ''), ...remarksOn(result)].join('\n'), data: { ...result } }
    },
  }
}

/** The shell tool, if the user turned it on, and a tool for each entry point of a tool skill. Downloads nothing. */
export function executionTools(run: Run): AgentTool[] {
  const toolSkills = run.visibility.forModel.filter(({ meta }) => meta.type === 'langchain_tool')
  return [
    ...(run.agent.shell ? [shellTool(run)] : []),
    ...toolSkills.flatMap(({ meta }) => entryPointsOf(meta).map((entry) => entryTool(run, meta, entry))),
  ]
}
