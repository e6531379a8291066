// The MCP server of a host that has no hook to load a skill with. Its one tool does that.

import type { CallToolResult, Tool } from '@modelcontextprotocol/server'
import type { HostSkills, Offer, OfferedSkill } from '../../api/hosts/types.js'
import { fitDescriptions } from '../../api/runs/skill-list.js'
import { messageOf } from '../../base/errors.js'
import { oneLine } from '../../base/text.js'
import { describeSkill } from './describe.js'
import { serveTools } from './stdio-server.js'

const INSTRUCTIONS =
  'These are skills like those in your list of skills. When a task matches one, or the user names one, call load_skill first and follow what it returns.'

/** Every name, with as much of the descriptions as fits. */
function listSkills(skills: OfferedSkill[], budget: number): string {
  const room = budget - skills.reduce((sum, { name }) => sum + `- ${name}\n`.length, 0)
  const texts = fitDescriptions(
    skills.map(({ description }) => ({ text: oneLine(description), overhead: ': '.length })),
    room,
  )
  return skills.map(({ name }, index) => `- ${name}${texts[index] ? `: ${texts[index]}` : ''}`).join('\n')
}

function loadTool({ skills, notice }: Offer, listBudget: number | undefined): Tool {
  const forModel = skills.filter(({ userOnly, shared }) => !userOnly && !shared)
  // These have no note that leads here, since their SKILL.md was written for a host with hooks.
  const shared = skills.flatMap(({ name, userOnly, shared }) => (shared && !userOnly ? name : []))
  const parts = [
    "Fetches a skill's files into its folder, and returns its instructions.",
    listBudget !== undefined && forModel.length > 0 && `The skills:\n${listSkills(forModel, listBudget)}`,
    shared.length > 0 && `Also call it before you use any of these from your own list of skills: ${shared.join(', ')}.`,
    notice,
  ]
  return {
    name: 'load_skill',
    description: parts.filter(Boolean).join('\n\n'),
    inputSchema: {
      type: 'object',
      properties: {
        name: { type: 'string' },
        files_only: { type: 'boolean', description: 'Set it if you have the instructions already.' },
      },
      required: ['name'],
    },
    annotations: { readOnlyHint: true, openWorldHint: false },
  }
}

async function load(skills: HostSkills, input: Record<string, unknown>): Promise<CallToolResult> {
  const name = String(input.name ?? '').replace(/^[$/]/, '')
  const reply = (text: string, isError = false): CallToolResult => ({ content: [{ type: 'text', text }], isError })
  try {
    // The host gives the instructions of a skill that the user invoked, and then the model asks for its files.
    const used = await skills.use({ name, by: input.files_only === true ? 'user' : 'model' })
    if (!used) return reply(`skillpod has no skill named ${name} here.`, true)
    return reply(describeSkill(input.files_only === true ? { ...used, body: '' } : used))
  } catch (error) {
    return reply(messageOf(error), true)
  }
}

/** Serves until the host goes. With `listBudget`, the tool's description lists the skills in that many characters. */
export async function serveLoadTool(skills: HostSkills, listBudget?: number): Promise<void> {
  const offer = skills.start().catch((error: unknown): Offer => ({ skills: [], notice: messageOf(error) }))
  await serveTools({
    instructions: listBudget === undefined ? undefined : INSTRUCTIONS,
    list: async () => [loadTool(await offer, listBudget)],
    call: (input) => load(skills, input),
  })
  await offer
}
