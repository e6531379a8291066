// The least that Node can do to pass for an MCP server: no library, and no tool.
const serverInfo = { name: 'bare', version: '1' }
const RESULTS = {
  initialize: ({ protocolVersion }) => ({ protocolVersion, capabilities: { tools: {} }, serverInfo }),
  'tools/list': () => ({ tools: [] }),
}
require('node:readline')
  .createInterface(process.stdin)
  .on('line', (line) => {
    const { id, method, params } = JSON.parse(line)
    const result = RESULTS[method]?.(params)
    const answer = result ? { result } : { error: { code: -32601, message: 'No such method.' } }
    if (id !== undefined) console.log(JSON.stringify({ jsonrpc: '2.0', id, ...answer }))
  })
