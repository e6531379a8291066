import { request } from 'undici'
import { beforeAll, describe, expect, it } from 'vitest'
import { serveCommand } from '../../../src/faces/http/host-run.js'
import { startRun } from '../../../src/run/start-run.js'
import { machine } from '../../support/cli.js'
import { skillMd, writeTree } from '../../support/files.js'
import { openTestStore } from '../../support/store.js'

describe('skillpod load', () => {
  let store
  beforeAll(async () => {
    store = await openTestStore({ config: { recordRuns: false } })
    await store.skills.add(writeTree({ 'minutes/SKILL.md': skillMd('minutes'), 'minutes/notes/a.txt': 'a' }))
    await store.agents.create('scribe')
    await store.agents.assign('scribe', ['minutes'])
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

  it('is wrong usage outside a run', async () => {
    expect(await machine()(['load', 'minutes'])).toMatchObject({ code: 2, stderr: expect.stringContaining('pull') })
  })
})
