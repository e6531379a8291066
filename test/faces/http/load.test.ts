import { execFile } from 'node:child_process'
import { existsSync } from 'node:fs'
import { request } from 'undici'
import { beforeAll, describe, expect, it } from 'vitest'
import { childEnvironment } from '../../../src/api/runs/environment.js'
import { serveCommand } from '../../../src/faces/http/host-run.js'
import { startRun } from '../../../src/run/start-run.js'
import { machine } from '../../support/cli.js'
import { skillMd, writeTree } from '../../support/files.js'
import { freePort } from '../../support/solid-server.mjs'
import { openTestStore } from '../../support/store.js'

describe('skillpod load', () => {
  let store
  beforeAll(async () => {
    store = await openTestStore({ config: { recordRuns: false } })
    await store.skills.add(writeTree({ 'minutes/SKILL.md': skillMd('minutes'), 'minutes/notes/a.txt': 'a' }))
    const body = `%s \\n $HOME \u001b[2J é 200\n${'A line of the steps.\n'.repeat(9000)}`
    await store.skills.add(writeTree({ 'odd/SKILL.md': skillMd('odd') + body }))
    await store.agents.create('scribe')
    await store.agents.assign('scribe', ['minutes', 'odd'])
  })

  it('prints the instructions, the folder and the files, and says why when it cannot', async () => {
    const run = await startRun(store, { agent: 'scribe' })
    const skillpod = machine((await serveCommand(run, { command: [], env: {} }, { proxy: false })).env)
    const [plain, asJson, unknown, stranger] = await Promise.all([
      skillpod(['load', 'minutes']),
      skillpod(['load', 'minutes', '--json']),
      skillpod(['load', 'nope']),
      skillpod(['load', 'minutes'], { env: { SKILLPOD_RUN_TOKEN: 'other' } }),
    ])
    expect(plain.stdout).toContain(`Steps for minutes.\n\nSkill folder: ${run.dir}/minutes\nRelative paths`)
    expect(plain.stdout).toContain('  notes/a.txt\n')
    expect(asJson.json()).toEqual(await run.load('minutes'))
    expect(unknown).toMatchObject({ code: 1, stderr: expect.stringContaining('nope is not among the skills') })
    expect(stranger).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('needs the run token') })
    await run.close()
    expect((await skillpod(['load', 'minutes'])).stderr).toContain('Has it ended?')
  })

  it.each([
    ['a load', {}, '{"name":"minutes"}', 200],
    ['a long body', {}, JSON.stringify({ name: 'minutes', more: 'x'.repeat(2000) }), 200],
    ['a body that is not JSON', {}, '{', 400],
    ['a body with no name', {}, '{}', 400],
    ['a skill that the agent lacks', {}, '{"name":"nope"}', 404],
    ['another token', { authorization: 'Bearer other' }, '{"name":"minutes"}', 401],
    ['another site', { origin: 'https://site.example' }, '{"name":"minutes"}', 403],
    ['another host name', { host: 'site.example' }, '{"name":"minutes"}', 403],
  ])('has a route that gives the same answer as the full routes to %s', async (_case, more, body, status) => {
    await using run = await startRun(store, { agent: 'scribe' })
    const { env } = await serveCommand(run, { command: [], env: {} }, { proxy: false })
    const post = async (query) => {
      const headers = { authorization: `Bearer ${env.SKILLPOD_RUN_TOKEN}`, ...more }
      const response = await request(`${env.SKILLPOD_RUN_URL}/load${query}`, { method: 'POST', headers, body })
      return { status: response.statusCode, body: await response.body.json() }
    }
    const answer = await post('')
    expect(answer.status).toBe(status)
    // A query takes the request past the shortcut.
    expect(answer).toEqual(await post('?full'))
  })

  describe.runIf(existsSync('/usr/bin/curl'))("through a run's launcher", () => {
    const NO_NODE = { NODE_OPTIONS: '--no-such-option' }
    const BY_NODE = `'${process.execPath}' dist/bundle/skillpod.cjs`

    async function shellIn(run) {
      const { env } = await serveCommand(run, { command: [], env: await childEnvironment(run) }, { proxy: false })
      return (script, more) =>
        new Promise((resolve) => {
          const options = { env: { ...env, ...more } }
          execFile('/bin/bash', ['--norc', '-o', 'pipefail', '-c', script], options, (error, stdout, stderr) =>
            resolve({ code: error?.code ?? 0, stdout, stderr }),
          )
        })
    }

    it.each([
      ['minutes', 0],
      ['odd', 0],
      ['nope', 1],
    ])('answers for %s as the command does, and starts no Node', async (name, code) => {
      await using run = await startRun(store, { agent: 'scribe' })
      const sh = await shellIn(run)
      const quick = await sh(`skillpod load ${name}`, NO_NODE)
      expect(quick.code).toBe(code)
      expect(quick).toEqual(await sh(`${BY_NODE} load ${name}`))
    })

    it("ignores the user's proxy and curl settings, and a reader that leaves early", async () => {
      await using run = await startRun(store, { agent: 'scribe' })
      const sh = await shellIn(run)
      const settings = {
        http_proxy: `http://127.0.0.1:${await freePort()}`,
        CURL_HOME: writeTree({ '.curlrc': 'include\n' }),
      }
      const loaded = await sh('skillpod load odd | head -c 1', { ...NO_NODE, ...settings })
      expect(loaded).toEqual({ code: 0, stdout: (await run.load('odd')).instructions[0], stderr: '' })
    })

    it('leaves other words, another token and an ended run to the command', async () => {
      const run = await startRun(store, { agent: 'scribe' })
      const sh = await shellIn(run)
      expect(JSON.parse((await sh('skillpod load minutes --json')).stdout).name).toBe('minutes')
      expect((await sh('skillpod load --help')).stdout).toContain('Usage:')
      expect((await sh(`skillpod load 'x","name":"minutes'`)).stderr).toContain('is not among the skills')
      expect((await sh('skillpod load minutes', { SKILLPOD_RUN_TOKEN: 'other' })).stderr).toContain('the run token')
      const ended = { SKILLPOD_RUN_URL: `http://127.0.0.1:${await freePort()}/run` }
      expect((await sh('skillpod load minutes', ended)).stderr).toContain('Has it ended?')
      await run.close()
    })
  })

  it('is wrong usage outside a run', async () => {
    expect(await machine()(['load', 'minutes'])).toMatchObject({ code: 2, stderr: expect.stringContaining('pull') })
  })
})
