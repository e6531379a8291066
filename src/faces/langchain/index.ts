import { type SystemMessage, ToolMessage } from '@langchain/core/messages'
import { type StructuredToolInterface, tool } from '@langchain/core/tools'
import type { Run } from '../../api/types.js'
import { agentTools, unlistedTools } from '../tools/index.js'
import { type AgentTool, failureText } from '../tools/types.js'

/**
 * The part of LangChain's `AgentMiddleware` that is used here. Its own type cannot be imported: that extends zod's
 * types in a way that clashes with how the sidecar's OpenAPI library does.
 */
interface Middleware {
  name: string
  wrapModelCall<Request extends { systemMessage: SystemMessage; tools: { name?: unknown }[] }, Response>(
    request: Request,
    handler: (request: Request) => Response,
  ): Response
  wrapToolCall<Request extends { toolCall: { name: string }; tool?: unknown }, Response>(
    request: Request,
    handler: (request: Request) => Response,
  ): Response
}

function adapt({ name, description, inputSchema, call }: AgentTool): StructuredToolInterface {
  return tool(
    async (input, { signal, toolCall }) => {
      try {
        return (await call(input, signal)).text
      } catch (error) {
        if (!toolCall?.id || signal?.aborted) throw error
        // A failure goes to the model, which can try another way.
        return new ToolMessage({ name, tool_call_id: toolCall.id, content: failureText(error), status: 'error' })
      }
    },
    { name, description, schema: { ...inputSchema, type: 'object' }, verboseParsingErrors: true },
  )
}

/**
 * A run's tools as they are now, for a graph or loop of your own. Put `run.prompt` in its system prompt.
 *
 * @example
 * const model = chatModel.bindTools(skillTools(run))
 */
export function skillTools(run: Run): StructuredToolInterface[] {
  return agentTools(run).map(adapt)
}

/**
 * Gives an agent a run's tools, and adds the run's prompt to its system prompt. Both are read at each model call,
 * so a skill that the agent writes is there on its next turn.
 *
 * @example
 * const agent = createAgent({ model, middleware: [skillsMiddleware(run)] })
 */
export function skillsMiddleware(run: Run): Middleware {
  return {
    name: 'skillpod',
    wrapModelCall(request, handler) {
      const { prompt } = run
      const system = request.systemMessage
      const isFree = ({ name }: { name: string }): boolean => !request.tools.some((other) => other.name === name)
      return handler({
        ...request,
        tools: [...request.tools, ...skillTools(run).filter(isFree)],
        systemMessage: prompt ? system.concat(system.text ? `\n\n${prompt}` : prompt) : system,
      })
    },
    wrapToolCall(request, handler) {
      const ours = [...agentTools(run), ...unlistedTools(run)].find(({ name }) => name === request.toolCall.name)
      return handler(ours && !request.tool ? { ...request, tool: adapt(ours) } : request)
    },
  }
}
