import type { McpServer } from '@modelcontextprotocol/server'
import { StdioServerTransport, serveStdio } from '@modelcontextprotocol/server/stdio'
import type { Run } from '../../api/types.js'
import { removeAfterKill } from '../../base/temp-folder.js'
import { createMcpServer } from './server.js'

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const

/**
 * Serves a run on this process's stdin and stdout, in either era of the protocol, until the client goes or a signal
 * comes. The caller then closes the run, and the process ends by itself.
 */
export async function serveOverStdio(run: Run, createServer = (): McpServer => createMcpServer(run)): Promise<void> {
  const transport = new StdioServerTransport()
  // These stay: Claude Code follows SIGINT with SIGTERM 100 ms later, which must not cut the clean-up short.
  for (const signal of SIGNALS) process.on(signal, () => void transport.close())
  removeAfterKill(run.folder.root)
  const onerror = (error: Error): void => run.report.warn({ code: 'mcp-error', problem: `MCP: ${error.message}` })
  serveStdio(createServer, { transport, onerror })
  await new Promise<void>((resolve) => {
    const closeConnection = transport.onclose
    transport.onclose = () => {
      closeConnection?.()
      resolve()
    }
  })
  // The transport can also close on a broken stdout, and an open stdin would keep the process alive.
  process.stdin.destroy()
}
