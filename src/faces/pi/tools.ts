import type { Run } from '../../api/types.js'
import { agentTools, findTool, unlistedTools } from '../tools/index.js'
import { type AgentTool, failureText } from '../tools/types.js'
import type { Pi, PiTool } from './api.js'

function adapt(run: Run, { name, description, inputSchema, readOnly }: AgentTool): PiTool {
  return {
    name,
    label: name,
    description,
    parameters: inputSchema,
    exposure: 'direct',
    annotations: { readOnlyHint: readOnly },
    async execute(_callId, input, signal) {
      const { text } = await findTool(run, name)
        .call(input, signal)
        .catch((error: unknown) => {
          throw new Error(failureText(error), { cause: error })
        })
      return { content: [{ type: 'text', text }], details: {} }
    },
  }
}

/** Gives Pi a run's tools, and keeps them in step with it. A name that Pi has already stays Pi's. */
export function offerTools(pi: Pi, run: Run): void {
  const taken = new Set(pi.getAllTools().map(({ name }) => name))
  const offered = new Map<string, PiTool>()
  const update = (): void => {
    const unlisted = unlistedTools(run).map(
      (tool): PiTool => ({ ...adapt(run, tool), prepareLoadout: () => ({ hiddenDeclarations: [tool.name] }) }),
    )
    const withdrawn = [...offered.values()].map((tool): PiTool => ({ ...tool, exposure: 'hidden' }))
    const all = [...withdrawn, ...agentTools(run).map((tool) => adapt(run, tool)), ...unlisted]
    for (const [name, tool] of new Map(all.map((each) => [each.name, each]))) {
      if (JSON.stringify(tool) === JSON.stringify(offered.get(name))) continue
      offered.set(name, tool)
      if (taken.has(name))
        run.report.warn({
          code: 'tool-name-taken',
          subject: name,
          problem: `Pi has a tool named ${name} already, so ours is left out.`,
        })
      else pi.registerTool(tool)
    }
  }
  update()
  run.events.on('change', update)
}
