// Neither a host's start nor a run's end waits for the Pod on account of keys.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { serveCommand } from '../../../src/faces/http/host-run.js'
import { readCredentials } from '../../../src/store/credentials/records.js'
import { UsageLog } from '../../../src/store/credentials/usage.js'
import { listen } from '../../solid/listen.js'
import { machine } from '../../support/cli.js'
import { writeTree } from '../../support/files.js'
import { openTestStore } from '../../support/store.js'

const SOON = { timeout: 60_000, interval: 50 }
const never = () => new Promise(() => {})
const refuse = () => Promise.reject(Object.assign(new Error('connect ECONNREFUSED'), { code: 'ECONNREFUSED' }))

/** A store with an agent and two keys. `store.rule` stands between it and the network, while it is set. */
async function setUp({ env, handler } = {}) {
  const through = (send, url, init) => (store.rule ? store.rule(send, url, init) : send(url, init))
  const store = await openTestStore({ env, through, config: { network: { attempts: 1 } } })
  const provider = await listen(handler)
  await store.agents.create('dev', { provider: 'anthropic' })
  for (const id of ['a', 'b'])
    await store.credentials.add({ provider: 'anthropic', id, apiKey: `made-up-key-${id}`, baseUrl: provider.url })
  store.warnings.length = 0
  onTestFinished(() => {
    store.rule = undefined
  })
  return Object.assign(store, { keysSent: () => provider.requests.map(({ headers }) => headers['x-api-key'].at(-1)) })
}

/** Whether `skillpod run` would lead Claude Code to the proxy. Nothing is started. */
async function usesProxy(store) {
  await using run = await store.runs.start({ agent: 'dev', unrecorded: true, cacheFirst: true })
  const { env } = await serveCommand(run, { command: ['claude'], env: {} }, { proxy: true })
  return 'ANTHROPIC_BASE_URL' in env
}

async function callProvider(store) {
  await using run = await store.runs.start({ agent: 'dev', unrecorded: true })
  await (await run.proxy(new Request('http://agent/'), '/v1/models')).text()
}

const failCounts = (credentials) => credentials.map(({ failCount }) => failCount)
const refuseFirstKey = (request, response) =>
  response.writeHead(request.headers['x-api-key'].endsWith('a') ? 401 : 200).end()

describe("a host's start", () => {
  it('goes by what prefetch found while the Pod is silent, also after a key was used', async () => {
    const store = await setUp()
    await store.runs.prefetch('dev')
    await callProvider(store)
    await store.worker.usage.flush()
    store.rule = never
    expect([await usesProxy(store), store.warnings]).toEqual([true, []])
  })

  it('leaves the host its own login if there is no network, and only for that long', async () => {
    const store = await setUp()
    expect(await usesProxy(store)).toBe(true)
    store.rule = refuse
    expect(await usesProxy(store)).toBe(false)
    expect(store.warnings).toContainEqual(expect.stringContaining('claude keeps its own login or key.'))
    store.rule = undefined
    expect(await usesProxy(store)).toBe(true)
  })

  it("follows this machine's change of keys at once, and another's afterwards", async () => {
    const store = await setUp()
    expect(await usesProxy(store)).toBe(true)
    for (const id of ['a', 'b']) await store.credentials.remove(id)
    expect(await usesProxy(store)).toBe(false)

    const other = await openTestStore({ account: store.account })
    await other.credentials.add({ provider: 'anthropic', apiKey: 'made-up-key' })
    expect(await usesProxy(store)).toBe(false)
    await vi.waitFor(async () => expect(await usesProxy(store)).toBe(true), SOON)
  })
})

describe("a key's use that the Pod has not taken", () => {
  const holdWrites = (send, url, init) => (init?.method === 'PATCH' ? never() : send(url, init))

  it("does not hold up the run's end, and counts for the next process, which has it sent", async () => {
    const store = await setUp({ handler: refuseFirstKey })
    store.rule = holdWrites
    await callProvider(store)
    expect([store.keysSent(), failCounts(await readCredentials(store.pod))]).toEqual([
      ['a', 'b'],
      [0, 0],
    ])

    const skillpod = machine(store.machine.env)
    expect(failCounts((await skillpod(['credential', 'list', '--json'])).json())).toEqual([1, 0])
    const spool = join(store.machine.home.data, 'spool')
    await vi.waitFor(() => expect(readdirSync(spool, { recursive: true })).toHaveLength(1), SOON)
    expect(failCounts(await readCredentials(store.pod))).toEqual([1, 0])
  })

  it('gives the next process the next key', async () => {
    const store = await setUp()
    store.rule = holdWrites
    await callProvider(store)
    const { SKILLPOD_HOME } = store.machine.env
    await callProvider(await openTestStore({ account: store.account, env: { SKILLPOD_HOME } }))
    expect(store.keysSent()).toEqual(['a', 'b'])
  })

  it('is counted once, if it did arrive and only the answer was lost', async () => {
    const store = await setUp()
    store.rule = (send, url, init) => (init?.method === 'PATCH' ? send(url, init).then(refuse) : send(url, init))
    const log = new UsageLog(store)
    log.failed('a')
    await log.flush()
    expect(store.warnings).toEqual([expect.stringContaining('The use of a was not recorded yet.')])
    expect(failCounts(await store.credentials.list())).toEqual([1, 0])
    store.rule = undefined
    log.failed('a')
    await log.flush()
    expect(failCounts(await readCredentials(store.pod))).toEqual([2, 0])
  })

  it('is written all the same if the disk does not take it', async () => {
    const store = await setUp({ env: { SKILLPOD_HOME: writeTree({ spool: 'A file.' }) }, handler: refuseFirstKey })
    await callProvider(store)
    await store.worker.usage.flush()
    expect(failCounts(await readCredentials(store.pod))).toEqual([1, 0])
  })
})
