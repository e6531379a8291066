import { type CallToolResult, ProtocolError, ProtocolErrorCode, type Tool } from '@modelcontextprotocol/server'
import type { Run } from '../../api/types.js'
import { messageOf } from '../../base/errors.js'
import { agentTools, findTool, READING_TOOL_NAMES } from '../tools/index.js'
import { type AgentTool, failureText } from '../tools/types.js'
import { withSkillNames } from './instructions.js'

/** Without these, Claude Code hides a tool until the model searches for it, and turns a long result into a preview. */
const READING_HINTS = { 'anthropic/alwaysLoad': true, 'anthropic/maxResultSizeChars': 500_000 }

/** Clients that take no hint cut a result at 40,000 characters or more. */
const UNCUT_BYTES = 30_000
const IF_CUT = `[This is long. If part of it was cut, read the file with load_skill_resource and a limit of ${UNCUT_BYTES}. A skill's instructions are SKILL.md.]\n`

export function listTools(run: Run): Tool[] {
  return agentTools(run).map(({ name, description, inputSchema, readOnly }) => ({
    name,
    description: name === 'load_skill' ? withSkillNames(description, run.skills) : description,
    inputSchema: { ...inputSchema, type: 'object' },
    annotations: { readOnlyHint: readOnly },
    ...(READING_TOOL_NAMES.includes(name) && { _meta: READING_HINTS }),
  }))
}

function knownTool(run: Run, name: string): AgentTool {
  try {
    return findTool(run, name)
  } catch (error) {
    throw new ProtocolError(ProtocolErrorCode.InvalidParams, messageOf(error))
  }
}

/** A failure is a result, so that the model sees it and can try another way. */
export async function callTool(run: Run, name: string, input: unknown, signal: AbortSignal): Promise<CallToolResult> {
  const tool = knownTool(run, name)
  try {
    const { text } = await tool.call(input, signal)
    const mayBeCut = name === 'load_skill' && Buffer.byteLength(text) > UNCUT_BYTES
    return { content: [{ type: 'text', text: mayBeCut ? IF_CUT + text : text }] }
  } catch (error) {
    return { content: [{ type: 'text', text: failureText(error) }], isError: true }
  }
}
