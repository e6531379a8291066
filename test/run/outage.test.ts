import { existsSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Client } from '@modelcontextprotocol/client'
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio'
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { skillSource } from '../../src/faces/mcp/skill-source.js'
import { openStore } from '../../src/index.js'
import { cliPath, machine } from '../support/cli.js'
import { skillMd, skillsFolder, tempDir, writeTree } from '../support/files.js'
import { createAccount } from '../support/pod.js'
import { launchProxiedServer, relay } from '../support/proxy.mjs'
import { openTestStore } from '../support/store.js'

const SOON = { timeout: 60_000, interval: 100 }
const QUICK = { network: { attempts: 1 } }
let proxy
/** The same person on another machine. */
let owner
let agents = 0

const answerWith = (status) => {
  proxy.everything = true
  proxy.rule = (_request, response) => response.writeHead(status).end()
}
/** Holds every request back until the function that it returns is called. */
function silence() {
  let release
  const released = new Promise((resolve) => {
    release = resolve
  })
  proxy.everything = true
  proxy.rule = async (_request, response, forward) => relay(response, await released.then(forward))
  onTestFinished(release)
  return release
}
const recover = () => Object.assign(proxy, { rule: undefined, everything: false })

/** A machine whose cache has a new agent's skills. `open()` is a new process on it. */
async function warmMachine(config = {}) {
  const agent = `agent-${++agents}`
  await owner.agents.create(agent)
  await owner.agents.assign(agent, ['minutes', 'forms'])
  const home = writeTree({ 'config.yaml': JSON.stringify({ ...QUICK, ...config }) })
  const env = { PATH: process.env.PATH, ...owner.account.env, SKILLPOD_HOME: home }
  const warnings = []
  async function open() {
    const store = await openStore({
      env,
      cwd: tempDir(),
      deferLogin: true,
      report: { warn: (text) => warnings.push(text) },
    })
    onTestFinished(() => store.close())
    return store
  }
  async function start(options) {
    const run = await (await open()).runs.start({ agent, ...options })
    onTestFinished(() => run.close())
    return run
  }
  await (await start()).load('minutes')
  return { agent, home, env, warnings, open, start }
}

function ageCache(home, days) {
  const [dir, then] = [join(home, 'cache/documents'), new Date(Date.now() - days * 86_400_000)]
  for (const name of readdirSync(dir)) utimesSync(join(dir, name), then, then)
}

const namesOf = (run) => run.skills.map(({ name }) => name)

beforeAll(async () => {
  proxy = await launchProxiedServer()
  owner = await openTestStore({ account: await createAccount(proxy.url) })
  await owner.skills.add(
    writeTree({
      'minutes/SKILL.md': skillMd('minutes'),
      'minutes/scripts/tidy.sh': 'echo tidy',
      'forms/SKILL.md': skillMd('forms', { body: 'Fill in the zeppelin permit.' }),
      'extra/SKILL.md': skillMd('extra'),
    }),
  )
})
afterEach(recover)
afterAll(async () => {
  await owner.close()
  await proxy.stop()
})

describe('with the Pod unreachable', () => {
  test('a run starts from the cache, says how old it is, loads what it has had, and recovers', async () => {
    const { start, home, warnings, agent } = await warmMachine()
    await owner.agents.unassign(agent, ['minutes'])
    ageCache(home, 3)
    answerWith(503)
    const run = await start()
    expect(namesOf(run)).toEqual(['forms', 'minutes'])
    expect((await run.load('minutes')).instructions).toContain('Steps for minutes.')
    await expect(run.load('forms')).rejects.toMatchObject({ code: 'unreachable' })
    expect(warnings.filter((text) => text.includes('3 days ago'))).toHaveLength(1)

    recover()
    expect((await run.load('forms')).name).toBe('forms')
    await expect(run.load('minutes')).rejects.toMatchObject({ code: 'not-found' })
  })

  test.each([
    ['older than the setting allows', 2, 3],
    ['turned off', 0, 0],
  ])('the cache is not used if it is %s', async (_why, offlineDays, age) => {
    const { start, home } = await warmMachine({ cache: { offlineDays } })
    ageCache(home, age)
    answerWith(503)
    await expect(start({ cacheFirst: true })).rejects.toMatchObject({ code: 'unreachable' })
  })

  test('after a prefetch every skill loads and is found, and the log has the run', async () => {
    const { open, start, agent } = await warmMachine()
    expect(await (await open()).runs.prefetch(agent)).toEqual({
      skills: ['forms', 'minutes'],
      downloaded: 1,
      failed: [],
    })
    answerWith(503)
    const run = await start()
    expect((await run.search('zeppelin')).skills).toMatchObject([{ name: 'forms' }])
    expect((await run.load('forms')).instructions).toContain('zeppelin')
    const { runs } = await (await open()).runs.log({ agent })
    expect(runs[0]).toMatchObject({ id: run.id, activity: [{ skill: 'forms' }] })
  })

  test.each([
    ['unassigned', (store, agent) => store.agents.unassign(agent, ['minutes'])],
    ['disabled', (store, agent) => store.settings.setEnabled(['minutes'], false, agent)],
    [
      'disabled for everyone',
      (store) => store.settings.setEnabled(['minutes'], false),
      () => owner.settings.setEnabled(['minutes'], true),
    ],
    [
      'removed',
      (store) => store.skills.remove(['minutes']),
      async () => owner.skills.rollback('minutes', (await owner.skills.history('minutes'))[0].revision),
    ],
    ['removed with its agent', (store, agent) => store.agents.remove(agent)],
  ])('a skill that was %s on this machine stays so', async (_how, revoke, undo) => {
    if (undo) onTestFinished(undo)
    const { start, open, agent } = await warmMachine()
    await revoke(await open(), agent)
    answerWith(503)
    const loading = start({ cacheFirst: true }).then((run) => run.load('minutes'))
    await expect(loading).rejects.toMatchObject({ code: expect.stringMatching(/not-found|denied/) })
  })

  test('a prefetch that the cache has no room for says so', async () => {
    const { open, agent } = await warmMachine({ cache: { maxBytes: 100 } })
    await expect((await open()).runs.prefetch(agent)).rejects.toThrow('Raise cache.maxBytes')
  })
})

test('a refusal is no outage, and the cache does not stand in for that Pod afterwards', async () => {
  const { start } = await warmMachine()
  proxy.rule = (_request, response) => response.writeHead(403).end()
  const run = await start({ cacheFirst: true })
  await expect(run.load('minutes')).rejects.toMatchObject({ code: 'denied' })
  await proxy.idle()
  answerWith(503)
  await expect(run.load('minutes')).rejects.toMatchObject({ code: 'unreachable' })
  await expect(start({ cacheFirst: true })).rejects.toMatchObject({ code: 'unreachable' })
})

test('a load at once after a revocation by another process of this machine is refused', async () => {
  const { start, open, agent } = await warmMachine()
  vi.useFakeTimers({ toFake: ['Date'] })
  onTestFinished(() => vi.useRealTimers())
  const run = await start()
  await (await open()).agents.unassign(agent, ['minutes'])
  await expect(run.load('minutes')).rejects.toMatchObject({ code: 'not-found' })
})

describe("a host's start", () => {
  test('waits for no request, and the truth follows: assignments, and the revisions that are current', async () => {
    const { start, agent } = await warmMachine()
    await owner.agents.unassign(agent, ['minutes'])
    await owner.agents.assign(agent, ['extra'])
    await owner.skills.add(
      writeTree({ 'forms/SKILL.md': skillMd('forms', { description: 'New.', body: 'A zeppelin.' }) }),
      { force: true },
    )
    const release = silence()
    const run = await start({ cacheFirst: true })
    expect(namesOf(run)).toEqual(['forms', 'minutes'])
    const revoked = expect(run.load('minutes')).rejects.toMatchObject({ code: 'not-found' })
    release()
    await revoked
    expect(namesOf(run)).toEqual(['extra', 'forms'])
    expect(readFileSync(join(run.dir, 'forms/SKILL.md'), 'utf8')).toContain('New.')
    expect((await run.load('forms')).instructions).toContain('A zeppelin.')
  })

  test("has what the user changed on this machine, also before the agent's first start", async () => {
    const { start, open, agent } = await warmMachine()
    await (await open()).skills.add(skillsFolder('fresh'))
    await (await open()).agents.assign(agent, ['fresh'])
    expect(namesOf(await start({ cacheFirst: true }))).toContain('fresh')
  })

  /** Writes Claude Code's folder, and starts no host. */
  async function launchClaude({ env, open, agent }) {
    env.HOME ??= tempDir()
    const { run, launch } = await (await open()).hosts.startRunFor('claude', { agent })
    onTestFinished(() => run.close())
    const { skills } = await launch(env)
    const texts = async () => {
      const offered = (await skills.start()).skills
      return Object.fromEntries(offered.map(({ name, dir }) => [name, readFileSync(join(dir, 'SKILL.md'), 'utf8')]))
    }
    return { run, texts }
  }

  test('after the first has such a change without asking, with its text', async () => {
    const user = await warmMachine()
    await (await launchClaude(user)).run.close()
    const store = await user.open()
    await store.skills.add(skillsFolder('newer'))
    await store.agents.assign(user.agent, ['newer'])
    await store.agents.unassign(user.agent, ['forms'])
    silence()
    const { run, texts } = await launchClaude(user)
    expect(await texts()).toEqual({
      minutes: expect.stringContaining('Steps for minutes.'),
      newer: expect.stringContaining('Steps for newer.'),
    })
    expect([run.verification.outage, user.warnings]).toEqual([undefined, []])
  })

  test('has a skill that an agent wrote in another run', async () => {
    const { start, agent } = await warmMachine()
    const writer = `${agent}-writer`
    await owner.agents.create(writer, { write: 'pod' })
    await owner.agents.update(agent, { autoDiscover: true })
    await (await start()).close()
    await (await start({ cacheFirst: true })).close()
    const content = skillMd('learnt')
    await (await start({ agent: writer })).manage({ action: 'create', name: 'learnt', content })
    silence()
    expect(namesOf(await start({ cacheFirst: true }))).toContain('learnt')
  })

  test("lists a skill whose text the machine lacks, and gets the text with the Pod's answer", async () => {
    const user = await warmMachine()
    await (await launchClaude(user)).run.close()
    await owner.agents.assign(user.agent, ['extra'])
    await (await user.start()).close()
    const release = silence()
    const { run, texts } = await launchClaude(user)
    expect((await texts()).extra).toContain(`Read ${join(run.folder.root, 'host/added/.claude/skills/extra/SKILL.md')}`)
    expect(user.warnings).toEqual([])
    release()
    await run.verify()
    expect((await texts()).extra).toContain('Steps for extra.')
  })

  test('for the first time gives up on a silent Pod, with the skills that it has had, and gets the rest later', async () => {
    const user = await warmMachine()
    const release = silence()
    const { run, texts } = await launchClaude(user)
    expect(Object.keys(await texts())).toEqual(['minutes'])
    expect(user.warnings).toContain('forms is left out: The Pod did not answer in 5 s.')
    release()
    await run.verify()
    expect(Object.keys(await texts())).toEqual(['forms', 'minutes'])
  })

  test('by the skills extension lists what the machine has had, as the Pod describes it', async () => {
    const { start, warnings } = await warmMachine()
    const run = await start()
    const cold = await (await openTestStore({ account: owner.account })).runs.start({ agent: run.agent.id })
    onTestFinished(() => cold.close())
    const { skills } = await skillSource(cold).list({})
    answerWith(503)
    expect((await skillSource(run).list({})).skills).toEqual(skills.filter(({ uri }) => uri.includes('minutes')))
    expect([skills.length, warnings]).toEqual([2, [expect.stringContaining('forms is left out of skills/list.')]])
  })

  test('over MCP lists its tools while the Pod is silent, announces the truth, and ends without an answer', async () => {
    const { env, agent } = await warmMachine()
    await owner.agents.assign(agent, ['extra'])
    const release = silence()
    const client = new Client({ name: 'test', version: '1' })
    await client.connect(new StdioClientTransport({ command: process.execPath, args: [cliPath, 'mcp', agent], env }))
    onTestFinished(() => client.close())
    const listed = async () => (await client.listTools()).tools.find(({ name }) => name === 'load_skill').description
    expect(await listed()).toMatch(/forms, minutes$/)
    release()
    await vi.waitFor(async () => expect(await listed()).toMatch(/extra, forms, minutes$/), SOON)

    silence()
    // Its stdin is closed from the start. The requests are held until the test has ended.
    expect(await machine(env)(['mcp', agent])).toMatchObject({ code: 0 })
  })
})

test('with a silent Pod, `prompt` gives the last one, `log` the waiting runs, and `skillpod` says that it is silent', async () => {
  const { env, agent, start } = await warmMachine()
  const run = await start()
  silence()
  await run.close()
  const skillpod = machine(env)
  const [prompt, log, status] = await Promise.all(
    [['prompt', agent], ['log', '--json'], []].map((args) => skillpod(args)),
  )
  expect([prompt.stdout, prompt.stderr]).toEqual([expect.stringContaining('minutes'), expect.stringContaining('as of')])
  expect(log.json().map(({ id }) => id)).toContain(run.id)
  expect(status.stdout).toContain('The Pod did not answer in 10 s.')
})

describe('a long-lived worker', () => {
  test('brings back what was cleaned from its folder, and what the skill wrote is not lost', async () => {
    const run = await (await warmMachine()).start()
    const { dir } = await run.load('minutes')
    writeFileSync(join(dir, 'state.json'), '{}')
    await run.refresh(['minutes'])
    await run.load('minutes')

    for (const path of ['scripts/tidy.sh', 'state.json']) rmSync(join(dir, path))
    await run.load('minutes')
    expect(readdirSync(dir, { recursive: true }).sort()).toEqual([
      'SKILL.md',
      'scripts',
      'scripts/tidy.sh',
      'state.json',
    ])

    rmSync(run.folder.root, { recursive: true })
    await run.verify()
    expect(readdirSync(run.dir).sort()).toEqual(['forms', 'minutes'])
    expect(statSync(run.folder.root).mode & 0o077).toBe(0)
    expect((await run.readFile('minutes', 'scripts/tidy.sh')).content).toBe('echo tidy')
    await run.close()
    expect(existsSync(run.folder.root)).toBe(false)
  })

  test('starts a local Pod again that died, and one that was stopped once it is needed', async () => {
    const home = writeTree({ 'config.yaml': JSON.stringify({ cache: { enabled: false } }) })
    await using store = await openStore({ env: { SKILLPOD_HOME: home }, cwd: tempDir(), report: { warn() {} } })
    onTestFinished(async () => (await openStore({ env: { SKILLPOD_HOME: home }, lazy: true })).localPod.stop())
    await store.skills.add(skillsFolder('one', 'two'))
    await store.agents.create('dev', { autoDiscover: true })
    await store.changes.watch()
    await using run = await store.runs.start({ agent: 'dev' })

    process.kill(Number(readFileSync(join(home, 'pod/server.pid'), 'utf8')), 'SIGKILL')
    expect((await run.load('one')).name).toBe('one')
    await store.localPod.stop()
    await expect(store.pod.connection.send(store.url)).rejects.toThrow()
    expect((await run.load('two')).name).toBe('two')
  })
})
