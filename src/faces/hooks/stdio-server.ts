// An MCP server with tools alone. A host's first request waits for it, and the SDK takes longer to load than Node to start.
import type { CallToolResult, Tool } from '@modelcontextprotocol/server'
import { packageVersion } from '../../base/package.js'
import { isRecord, recordIn } from '../../base/text.js'

export interface ToolServer {
  instructions?: string
  list(): Promise<Tool[]>
  /** A failure is a result. */
  call(input: Record<string, unknown>): Promise<CallToolResult>
}

/** Newest first. A client of a later version falls back on these when its `server/discover` is not known. */
const VERSIONS = ['2025-11-25', '2025-06-18', '2025-03-26', '2024-11-05']
const NO_SUCH_METHOD = { code: -32601, message: 'Method not found' }

async function answer(server: ToolServer, method: unknown, params: Record<string, unknown>): Promise<object> {
  switch (method) {
    case 'initialize': {
      const protocolVersion = VERSIONS.find((version) => version === params.protocolVersion) ?? VERSIONS[0]
      const serverInfo = { name: 'skillpod', version: packageVersion() }
      return { result: { protocolVersion, capabilities: { tools: {} }, serverInfo, instructions: server.instructions } }
    }
    case 'ping':
      return { result: {} }
    case 'tools/list':
      return { result: { tools: await server.list() } }
    case 'tools/call':
      return { result: await server.call(isRecord(params.arguments) ? params.arguments : {}) }
    default:
      return { error: NO_SUCH_METHOD }
  }
}

async function reply(server: ToolServer, line: string): Promise<void> {
  const { id, method, params } = recordIn(line) ?? {}
  // Notifications, responses and what is not JSON get no answer.
  if (id === undefined || method === undefined) return
  const outcome = await answer(server, method, isRecord(params) ? params : {})
  process.stdout.write(`${JSON.stringify({ jsonrpc: '2.0', id, ...outcome })}\n`)
}

/** Serves on stdin and stdout until the host goes. */
export async function serveTools(server: ToolServer): Promise<void> {
  const replies: Promise<void>[] = []
  let unfinished = ''
  // Node's readline would also end a line at U+2028, which a JSON string may hold.
  for await (const chunk of process.stdin.setEncoding('utf8')) {
    const lines = (unfinished + chunk).split('\n')
    unfinished = lines.pop() ?? ''
    replies.push(...lines.map((line) => reply(server, line)))
  }
  await Promise.all(replies)
}
