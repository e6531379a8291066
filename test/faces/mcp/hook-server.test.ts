// The server of a connected host has no SDK, so the SDK's client checks it.
import { Client } from '@modelcontextprotocol/client'
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio'
import { expect, it, onTestFinished } from 'vitest'
import { cliPath, machine } from '../../support/cli.js'

const ARGS = ['hook', 'codex', 'mcp']

it.each(['legacy', 'auto'])('serves a client that negotiates in the mode %s', async (mode) => {
  const { env, cwd } = machine()
  const client = new Client({ name: 'test', version: '1' }, { versionNegotiation: { mode } })
  await client.connect(new StdioClientTransport({ command: process.execPath, args: [cliPath, ...ARGS], env, cwd }))
  onTestFinished(() => client.close())
  await client.ping()
  expect(client.getInstructions()).toContain('call load_skill first')
  expect((await client.listTools()).tools).toMatchObject([{ name: 'load_skill' }])
  const name = `${'é'.repeat(100_000)}\u2028x`
  expect(await client.callTool({ name: 'load_skill', arguments: { name } })).toEqual({
    content: [{ type: 'text', text: `skillpod has no skill named ${name} here.` }],
    isError: true,
  })
})

it('answers each request once, and passes over what is none', async () => {
  const messages = [
    { id: 0, method: 'initialize', params: { protocolVersion: '2025-03-26' } },
    { id: 1, method: 'initialize', params: { protocolVersion: '1999-01-01' } },
    { method: 'notifications/initialized' },
    { id: 2, result: {} },
    null,
    { id: 'three', method: 'resources/list' },
    { id: 4, method: 'tools/call', params: null },
  ]
  const input = `\nnot JSON\n${messages.map((message) => `${JSON.stringify(message)}\r\n`).join('')}`
  const { code, stdout } = await machine()(ARGS, { input })
  const replies = stdout.trim().split('\n').map(JSON.parse)
  expect([code, replies.length]).toEqual([0, 4])
  expect(Object.fromEntries(replies.map((reply) => [reply.id, reply]))).toMatchObject({
    0: { result: { protocolVersion: '2025-03-26' } },
    1: { result: { protocolVersion: '2025-11-25' } },
    three: { error: { code: -32601 } },
    4: { result: { isError: true } },
  })
})
