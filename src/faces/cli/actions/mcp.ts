import { agentOrDefault } from '../../../api/agents/default-agent.js'
import { serveOverStdio } from '../../mcp/stdio.js'
import { withDeferredLogin } from '../context.js'
import { noteHidden } from './prompt.js'

export async function mcp(given: string | undefined, options: { offline?: boolean }): Promise<void> {
  const agent = agentOrDefault(given, process.env)
  await withDeferredLogin(async (store) => {
    await store.changes.watch()
    await using run = await store.runs.start({ agent, cacheFirst: true })
    noteHidden(agent, run.hidden)
    await serveOverStdio(run)
  }, options)
}
