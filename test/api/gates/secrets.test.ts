import { beforeAll, expect, test } from 'vitest'
import { openStore } from '../../../src/api/store.js'
import { makeVault, PASSPHRASE } from '../../store/vault/support.js'
import { skillMd, writeTree } from '../../support/files.js'
import { openTestStore, requestsDuring } from '../../support/store.js'

const NAMES = ['keyed', 'named', 'plain']

let store
const statuses = async (on) => (await on.gates.list({ agent: 'dev' })).map(({ status }) => status)

beforeAll(async () => {
  store = await openTestStore({ config: { recordRuns: false } })
  const extra = 'metadata: {requires: {env: [THE_KEY]}}'
  await store.skills.add(
    writeTree({
      'keyed/SKILL.md': skillMd('keyed', { extra }),
      'named/SKILL.md': skillMd('named'),
      'plain/SKILL.md': skillMd('plain'),
    }),
  )
  await store.agents.create('dev')
  await store.agents.assign('dev', NAMES)
})

test('a list asks for the keys only if a skill has one, and one that is not sealed needs no vault', async () => {
  const askedForKeys = async () =>
    (await requestsDuring(store, () => store.gates.list())).filter((request) => request.includes('credentials'))
  expect(await askedForKeys()).toEqual([])
  await store.settings.setSecret('plain', 'PIN', 'not-sealed')
  await makeVault(store)
  await store.settings.setKey('keyed', 'sealed-key')
  await store.settings.setSecret('named', 'PIN', 'sealed-pin')
  expect(await askedForKeys()).toHaveLength(1)
  expect(await statuses(store)).toEqual(['ready', 'ready', 'ready'])
})

test('a skill whose secret is in a locked vault still loads, but is not ready until that is unlocked', async () => {
  await store.vault.lock()
  const unlock = expect.stringContaining('`skillpod vault unlock`')
  store.warnings.length = 0
  expect(await statuses(store)).toEqual(['missing', 'missing', 'ready'])
  expect(store.warnings).toEqual([unlock, unlock])
  expect(await store.gates.info('keyed')).toMatchObject({ status: 'missing', missing: ['THE_KEY'], reason: unlock })
  expect(await store.gates.check({ agent: 'dev' })).toMatchObject({
    ready: 1,
    needs: [
      { name: 'THE_KEY', skills: ['keyed'] },
      { name: 'PIN', skills: ['named'] },
    ],
  })
  const [{ passed, checks }] = await store.checks.test(['keyed'])
  expect(passed).toBe(true)
  expect(checks.find(({ check }) => check === 'dependencies').problems).toEqual([
    { level: 'notice', message: 'Needs variable THE_KEY, which this machine lacks.' },
  ])
  await using run = await store.runs.start({ agent: 'dev' })
  expect((await run.load('keyed')).instructions).toContain('Steps for keyed.')

  const withOwnKey = await openTestStore({ account: store.account, env: { SKILLPOD_SKILL_KEYED_API_KEY: 'mine' } })
  expect(await statuses(withOwnKey)).toEqual(['ready', 'missing', 'ready'])
  await store.vault.unlock(PASSPHRASE)
  expect(await statuses(store)).toEqual(['ready', 'ready', 'ready'])
})

test('offline, a skill with a stored secret is not ready, since its executions would be refused', async () => {
  await statuses(store)
  const warnings = []
  const report = { warn: (_message, { code, subject }) => warnings.push(`${code} ${subject}`) }
  await using offline = await openStore({ env: store.machine.env, cwd: store.machine.cwd, offline: true, report })
  expect(await statuses(offline)).toEqual(['missing', 'missing', 'missing'])
  expect(warnings).toEqual(expect.arrayContaining(NAMES.map((name) => `secret-unusable ${name}`)))
  await using run = await offline.runs.start({ agent: 'dev' })
  await expect(run.execute({ skill: 'plain', command: ['true'], by: 'user' })).rejects.toThrow(/Try again online/)
})
