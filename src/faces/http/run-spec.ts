import { z } from '@hono/zod-openapi'
import { execRequest } from '../../api/runs/exec-input.js'
import { type App, describer, flag } from './routes/define.js'
import { anyObject, maybe, named, promptQuery, runState, text, texts } from './routes/schemas.js'

const loadedSkill = named('LoadedSkill', {
  name: text,
  dir: text,
  instructions: text,
  notes: texts.optional(),
  files: texts,
  revision: maybe,
})
const jsonOrEvents = { body: anyObject, returns: anyObject, gives: { 'text/event-stream': { schema: text } } }

/** The routes of run-routes.ts, for the OpenAPI document. */
export function describeRunRoutes(app: App): void {
  const describe = describer(app, 'run')
  describe('get', '/run', { id: 'getRun', summary: 'This run and its skills', returns: runState })
  describe('get', '/run/prompt', {
    id: 'getPrompt',
    summary: 'The skills part of the system prompt',
    query: z.object({ ...promptQuery, paths: flag }),
    returns: z.object({ prompt: text }),
  })
  describe('post', '/run/load', {
    id: 'loadSkill',
    summary: "Fetch a skill into the run's folder",
    body: z.object({ name: text }),
    returns: loadedSkill,
  })
  describe('post', '/run/exec', {
    id: 'execInRun',
    summary:
      "Run a command in a skill's sandbox. The body's first line is JSON, and the rest is its stdin. Each line of the answer has `stdout` or `stderr` in base64, and the last `result`, `dryRun` or `error`",
    body: execRequest,
    gives: { 'application/x-ndjson': { schema: text } },
  })
  describe('get', '/run/tools', {
    id: 'listTools',
    summary: 'The tools to offer the model',
    returns: z.array(z.object({ name: text, description: text, inputSchema: anyObject, readOnly: z.boolean() })),
  })
  describe('post', '/run/tools/{name}', {
    id: 'callTool',
    summary: 'Call a tool. `text` is for the model, and `data` for programs',
    body: anyObject,
    returns: z.object({ text, data: anyObject }),
  })
  describe('post', '/run/proxy/{path}', {
    id: 'callProvider',
    summary: "The agent's provider, with a key added. Any method and path; the SDK's key is the run token",
    ...jsonOrEvents,
  })
  describe('post', '/run/mcp', { id: 'mcp', summary: 'MCP over streamable HTTP', ...jsonOrEvents })
}
