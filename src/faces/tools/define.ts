import { type ZodType, z } from 'zod'
import type { Run } from '../../api/types.js'
import { parseInput } from '../../base/parse-input.js'
import { isRecord } from '../../base/text.js'
import type { AgentTool, ToolResult } from './types.js'

interface ToolDefinition<Input> extends Pick<AgentTool, 'name' | 'description' | 'readOnly'> {
  input: ZodType<Input>
  call(run: Run, input: Input, signal?: AbortSignal): Promise<ToolResult>
}

/** A tool from one schema, which both describes its input and checks it. The result binds it to a run. */
export function defineTool<Input>({ input, call, ...about }: ToolDefinition<Input>): (run: Run) => AgentTool {
  const { $schema: _dialect, ...inputSchema } = z.toJSONSchema(input, { io: 'input' })
  return (run) => ({
    ...about,
    inputSchema,
    call: async (given, signal) =>
      call(run, parseInput(input, withoutNulls(given ?? {}), `The input of ${about.name}`), signal),
  })
}

/** Models often send null for a field that they mean to leave out. */
function withoutNulls(given: unknown): unknown {
  return isRecord(given) ? Object.fromEntries(Object.entries(given).filter(([, value]) => value !== null)) : given
}
