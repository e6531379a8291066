// Claude Code's start hook as its shell runs it, on scratch home folders. No host is started.
import { execFile } from 'node:child_process'
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { beforeAll, expect, test, vi } from 'vitest'
import { machine } from '../../support/cli.js'
import { skillMd, tempDir, writeTree } from '../../support/files.js'
import { freePort } from '../../support/solid-server.mjs'
import { openTestStore } from '../../support/store.js'

let owner
let agents = 0

beforeAll(async () => {
  owner = await openTestStore()
  const names = ['notes', 'late', 'themed']
  await owner.skills.add(writeTree(Object.fromEntries(names.map((name) => [`${name}/SKILL.md`, skillMd(name)]))))
  await owner.settings.configure('themed', { env: { THEME: 'dark' } })
})

/** A machine whose Claude Code is connected, and has been brought up to date since. */
async function newUser() {
  const agent = `agent-${++agents}`
  await owner.agents.create(agent)
  await owner.agents.assign(agent, ['notes'])
  const [HOME, state] = [tempDir(), join(tempDir(), "it's $HOME")]
  const skillpod = machine({ ...owner.account.env, PATH: '/usr/bin:/bin', HOME, SKILLPOD_HOME: state })
  const refresh = (env) => skillpod(['background', skillpod.cwd, 'refresh', 'claude'], { env })
  await skillpod(['connect', 'claude', '--agent', agent])
  await refresh()
  const { hooks } = JSON.parse(readFileSync(join(HOME, '.claude/settings.json'), 'utf8'))
  /** What the host is told. That is nothing, if it did not wait for Node. */
  async function start(...prefix) {
    const [program, ...args] = [...prefix, '/bin/sh', '-c', hooks.SessionStart[0].hooks[0].command]
    return (await promisify(execFile)(program, args, { env: skillpod.env, cwd: skillpod.cwd })).stdout
  }
  return { agent, state, skillpod, refresh, start, dir: join(HOME, '.claude/skills') }
}

test("a start with nothing to say does not wait for the hook, and the Pod's changes follow", async () => {
  const { agent, start, dir } = await newUser()
  await owner.agents.assign(agent, ['late'])
  expect(await start()).toBe('')
  await vi.waitFor(() => expect(existsSync(join(dir, 'late/SKILL.md'))).toBe(true), { timeout: 60_000 })
})

test('a start after a failed refresh says so, until one succeeds', async () => {
  const { start, refresh } = await newUser()
  const down = `http://localhost:${await freePort()}/`
  await refresh({ SKILLPOD_POD_URL: down, SKILLPOD_OIDC_ISSUER: down })
  expect(JSON.parse(await start()).systemMessage).toContain('not brought up to date')
  await vi.waitFor(async () => expect(await start()).toBe(''), { timeout: 60_000, interval: 500 })
})

test.each([
  ['the settings have changed', ({ state }) => writeTree({ 'config.yaml': 'cache: {offlineDays: 0}' }, state)],
  ['the folder is gone', ({ dir }) => rmSync(dir, { recursive: true })],
  [
    'the login is to another Pod',
    async ({ skillpod }) => {
      const { issuer, env } = (await openTestStore()).account
      const args = ['login', issuer, '--client-id', env.SKILLPOD_CLIENT_ID]
      expect((await skillpod(args, { input: env.SKILLPOD_CLIENT_SECRET })).code).toBe(0)
    },
  ],
  [
    'a skill has variables for the shell',
    async ({ agent, refresh }) => {
      await owner.agents.assign(agent, ['themed'])
      await refresh()
    },
  ],
  [
    'the cache may not be used',
    async ({ state, refresh }) => {
      writeTree({ 'config.yaml': 'cache: {offlineDays: 0}' }, state)
      await refresh()
    },
  ],
  [
    'a project is connected too',
    async ({ agent, skillpod, refresh, start }) => {
      await skillpod(['connect', 'claude', '--project', '--agent', agent])
      expect(await start()).toContain('reloadSkills')
      await refresh()
    },
  ],
])('a start waits for the hook when %s', async (_when, change) => {
  const user = await newUser()
  await change(user)
  expect(await user.start()).toContain('reloadSkills')
})

test.runIf(existsSync('/usr/bin/faketime'))('a start waits for the hook when the folder is too old', async () => {
  const { start } = await newUser()
  expect(await start('faketime', '-f', '+31d')).toContain('reloadSkills')
})

test('disconnecting removes the script', async () => {
  const { state, skillpod } = await newUser()
  expect(readdirSync(join(state, 'connections'))).toContain('claude-start.sh')
  await skillpod(['disconnect', 'claude'])
  expect(readdirSync(join(state, 'connections'))).toEqual([])
})
