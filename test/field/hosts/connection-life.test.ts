// A connection over time, through the library and on scratch home folders. No host is started.
import { existsSync, readdirSync, readFileSync, utimesSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test, vi } from 'vitest'
import { lockConnection } from '../../../src/api/hosts/connections.js'
import { openHooks } from '../../../src/api/hosts/hooks.js'
import { readFailure } from '../../../src/api/hosts/refresh-state.js'
import { cliPath } from '../../support/cli.js'
import { readTree, skillMd, tempDir, writeTree } from '../../support/files.js'
import { openTestStore } from '../../support/store.js'

let owner
let agents = 0

beforeAll(async () => {
  owner = await openTestStore()
  await owner.skills.add(
    writeTree({ 'diary/SKILL.md': skillMd('diary'), 'diary/count.txt': '0', 'mail/SKILL.md': skillMd('mail') }),
  )
  await owner.settings.setSecret('mail', 'PIN', 'made-up')
})

/** A new machine whose Claude Code is connected to an agent of its own. */
async function connected({ PATH = '', through } = {}) {
  const [agent, HOME] = [`agent-${++agents}`, tempDir()]
  await owner.agents.create(agent)
  await owner.agents.assign(agent, ['diary', 'mail'])
  const env = { HOME, PATH, SKILLPOD_AGENT: agent }
  const store = await openTestStore({ account: owner.account, env, config: { recordRuns: false }, through })
  await store.hosts.connect('claude')
  const hooks = openHooks({ machine: store.machine, connect: async () => store }, 'claude')
  const use = (name) => hooks.use({ name, by: 'model' })
  return { agent, store, hosts: store.hosts, use, dir: join(HOME, '.claude/skills') }
}

test.each([
  ['added a file', { 'monday.txt': 'Rain.' }],
  ['changed a file of its own', { 'count.txt': '1' }],
])('a skill that has %s is back after disconnecting and connecting, with that file', async (_what, files) => {
  const { hosts, use, dir } = await connected()
  await use('diary')
  writeTree(files, join(dir, 'diary'))
  await hosts.disconnect('claude')
  expect(await hosts.connect('claude')).toMatchObject({ skills: ['diary', 'mail'], skipped: [] })
  expect((await use('diary')).body).toContain('Steps for diary.')
  for (const [path, text] of Object.entries(files)) expect(readFileSync(join(dir, 'diary', path), 'utf8')).toBe(text)
})

test('a skill that the user installs there in between stays theirs', async () => {
  const { hosts, dir } = await connected()
  writeTree({ 'diary/monday.txt': 'Rain.' }, dir)
  await hosts.disconnect('claude')
  writeTree({ 'diary/SKILL.md': skillMd('diary', { body: 'Installed.' }) }, dir)
  const before = readTree(join(dir, 'diary'))
  expect(await hosts.connect('claude')).toMatchObject({ skills: ['mail'], skipped: [{ name: 'diary' }] })
  await hosts.disconnect('claude')
  expect([readdirSync(dir), readTree(join(dir, 'diary'))]).toEqual([['diary'], before])
})

test('the note on a secret starts skillpod by its full path, unless it is on PATH', async () => {
  const PATH = writeTree({ skillpod: { content: '#!/bin/sh\n', executable: true } })
  const [without, withIt] = [await connected(), await connected({ PATH })]
  const exec = ({ agent }) => `exec ${agent} mail --workspace . -- COMMAND\``
  expect((await without.use('mail')).notes).toContain(`\`${process.execPath} ${cliPath} ${exec(without)}`)
  expect((await withIt.use('mail')).notes).toContain(`\`skillpod ${exec(withIt)}`)
})

test.each([
  ['it is unassigned', ({ agent, store }) => store.agents.unassign(agent, ['diary'])],
  ['its agent is removed', ({ agent, store }) => store.agents.remove(agent)],
  [
    'the host is given another agent',
    async ({ agent, store }) => {
      await store.agents.create(`${agent}-next`)
      await store.hosts.connect('claude', { agent: `${agent}-next` })
    },
  ],
])("a skill that left the host's folder because %s is still refused", async (_why, withdraw) => {
  const user = await connected()
  await withdraw(user)
  await user.hosts.refresh('claude')
  expect(existsSync(join(user.dir, 'diary'))).toBe(false)
  await expect(user.use('diary')).rejects.toMatchObject({ code: 'not-found', subject: 'diary' })
  expect(await user.use('never-ours')).toBeUndefined()
})

test('the refusal ends when the skill is back, when the user installs one of that name, or after a day', async () => {
  const { agent, store, hosts, use, dir } = await connected()
  await store.agents.unassign(agent, ['diary', 'mail'])
  await hosts.refresh('claude')
  writeTree({ 'mail/SKILL.md': skillMd('mail') }, dir)
  expect(await use('mail')).toBeUndefined()

  const marks = join(store.machine.home.cache, 'withdrawn/claude')
  const age = (hours) => {
    const then = new Date(Date.now() - hours * 3_600_000)
    for (const name of readdirSync(marks)) utimesSync(join(marks, name), then, then)
  }
  age(25)
  expect(await use('diary')).toBeUndefined()
  age(23)
  await expect(use('diary')).rejects.toMatchObject({ code: 'not-found' })
  await store.agents.assign(agent, ['diary'])
  await hosts.refresh('claude')
  expect(await use('diary')).toMatchObject({ name: 'diary' })
})

test.each(['connect', 'disconnect', 'refresh'])("%s waits for the connection's lock, and no other's", async (verb) => {
  const { store, hosts } = await connected()
  await using _ofProject = await lockConnection(store.machine, 'claude', tempDir())
  const held = await lockConnection(store.machine, 'claude')
  const work = hosts[verb]('claude').then(() => 'done')
  // Setting up a whole other machine takes longer than this work would, if nothing held it back.
  expect(await Promise.race([work, connected().then(() => 'waiting')])).toBe('waiting')
  await held[Symbol.asyncDispose]()
  expect(await work).toBe('done')
  expect(existsSync(join(store.machine.home.config, 'connections/claude.json.lock'))).toBe(false)
})

test('a refresh that was asking the Pod while the host was disconnected writes nothing', async () => {
  let meanwhile
  const through = async (send, url, init) => {
    await meanwhile?.()
    return send(url, init)
  }
  const { store, hosts, dir } = await connected({ through })
  let disconnected
  meanwhile = () => (disconnected ??= hosts.disconnect('claude'))
  store.cache.invalidate(store.layout.catalog)
  await hosts.refresh('claude')
  expect(await disconnected).toMatchObject({ wasConnected: true })
  expect(existsSync(dir)).toBe(false)
})

test("prefetch brings the folders of its agent's connections up to date, and no other's", async () => {
  const [{ agent, store, dir }, other] = [await connected(), await connected()]
  await owner.agents.unassign(agent, ['mail'])
  await store.runs.prefetch(other.agent)
  expect(existsSync(join(dir, 'mail'))).toBe(true)
  await store.runs.prefetch(agent)
  expect(['diary', 'mail'].map((name) => existsSync(join(dir, name)))).toEqual([true, false])
})

test('a change made here is in the folder when the call returns, and costs the same for any number of hosts', async () => {
  let requests = 0
  const through = (send, url, init) => ++requests && send(url, init)
  const { agent, store, hosts, dir } = await connected({ through })
  const costOf = async (change) => {
    const before = requests
    await change()
    return requests - before
  }
  const withOne = await costOf(() => store.agents.unassign(agent, ['mail']))
  expect(existsSync(join(dir, 'mail'))).toBe(false)
  await store.skills.add(writeTree({ 'late/SKILL.md': skillMd('late') }), { agent })
  expect(readFileSync(join(dir, 'late/SKILL.md'), 'utf8')).toContain('Steps for late.')
  for (const host of ['codex', 'gemini']) await hosts.connect(host)
  expect(await costOf(() => store.agents.unassign(agent, ['late']))).toBe(withOne)
  for (const { skillsDir } of await hosts.list()) expect(existsSync(join(skillsDir, 'late'))).toBe(false)
})

test('a change made without a variable that the host has takes no skill from it', async () => {
  const { agent, store, hosts, dir } = await connected()
  const gated =
    '---\nname: gated\ndescription: Gated.\nmetadata: {"openclaw": {"requires": {"env": ["NEEDED"]}}}\n---\nSteps.'
  store.machine.env.NEEDED = 'yes'
  await store.skills.add(writeTree({ 'gated/SKILL.md': gated }), { agent })
  store.machine.env.NEEDED = undefined
  await store.agents.unassign(agent, ['mail'])
  expect(['gated', 'mail'].map((name) => existsSync(join(dir, name)))).toEqual([true, false])
  await hosts.refresh('claude')
  expect(existsSync(join(dir, 'gated'))).toBe(false)
})

test("a skill that the user installs over an unassigned one's files stays theirs", async () => {
  const { agent, store, dir } = await connected()
  writeTree({ 'diary/monday.txt': 'Rain.' }, dir)
  await store.agents.unassign(agent, ['diary'])
  writeTree({ 'diary/SKILL.md': skillMd('diary', { body: 'Installed.' }) }, dir)
  const before = readTree(join(dir, 'diary'))
  await store.agents.assign(agent, ['diary'])
  expect(readTree(join(dir, 'diary'))).toEqual(before)
})

test('a refresh that gets no answer says so to the next start, until it has one', async () => {
  let held
  let release
  const through = async (send, url, init) => {
    await held
    return send(url, init)
  }
  const { store, hosts } = await connected({ through })
  const failure = async () => readFailure(store.machine, (await hosts.list())[0])
  held = new Promise((resolve) => {
    release = resolve
  })
  const refreshed = hosts.refresh('claude')
  await vi.waitFor(async () => expect(await failure()).toBe('The Pod has not answered yet.'), { timeout: 60_000 })
  release()
  await refreshed
  expect(await failure()).toBeUndefined()
})
