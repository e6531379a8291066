import { agentOrDefault } from '../../../api/agents/default-agent.js'
import type { LeftOut, PromptOptions } from '../../../api/types.js'
import { withDeferredLogin } from '../context.js'
import { type JsonOption, note, print, printResult, tone } from '../output.js'

const MOST_NOTED = 10

/** Says which of an agent's skills the model is not shown, and why. */
export function noteHidden(agent: string, hidden: LeftOut[]): void {
  for (const { name, reason } of hidden.slice(0, MOST_NOTED)) note(tone('dim', 'hidden: '), `${name}: ${reason}`)
  if (hidden.length > MOST_NOTED)
    note(tone('dim', 'hidden: '), `${hidden.length - MOST_NOTED} more. See \`skillpod list --agent ${agent} -v\`.`)
}

export async function prompt(
  given: string | undefined,
  options: JsonOption & PromptOptions & { offline?: boolean },
): Promise<void> {
  const agent = agentOrDefault(given, process.env)
  printResult(options, await withDeferredLogin((store) => store.agents.prompt(agent, options), options), (preview) => {
    noteHidden(agent, preview.hidden)
    if (preview.prompt) print(preview.prompt)
  })
}
