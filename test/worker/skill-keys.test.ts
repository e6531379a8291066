import { expect, it } from 'vitest'
import { removeCredential } from '../../src/credentials/change.js'
import { listCredentials } from '../../src/credentials/list.js'
import { readSettings } from '../../src/store/settings.js'
import { removeSkillKey, skillKeyFor, storeSkillKey } from '../../src/worker/skill-keys.js'
import { startRun } from '../../src/worker/start-run.js'
import { CREDENTIALS, linesOf, putTurtle } from '../credentials/support.js'
import { readTree, skillMd, writeTree } from '../support/files.js'
import { openTestStore } from '../support/store.js'

it("keeps a skill's key as a credential, and gives out no other kind", async () => {
  const store = await openTestStore({ env: { LOCAL_KEY: 'from-host' } })
  const extra = 'metadata: {"openclaw": {"primaryEnv": "MAPS_KEY", "requires": {"env": ["MAPS_KEY"]}}}'
  await store.skills.add(writeTree({ 'maps/SKILL.md': skillMd('maps', { extra }) }))
  await store.agents.create('scribe')
  await store.agents.assign('scribe', ['maps'])
  await expect(storeSkillKey(store, 'mops', 'key')).rejects.toMatchObject({ code: 'not-found' })
  await storeSkillKey(store, 'maps', 'MARKER "one"')

  const run = await startRun(store, { agent: 'scribe' })
  const activities = []
  run.events.on('activity', (activity) => activities.push(activity))
  const skill = await run.require('maps')
  const withSettings = (settings) => ({ ...skill, settings: { ...skill.settings, ...settings } })
  expect(await skillKeyFor(run, skill)).toBe('MARKER "one"')
  expect(await skillKeyFor(run, withSettings({ apiKeyFrom: 'LOCAL_KEY' }))).toBe('from-host')
  expect(await skillKeyFor(run, withSettings({ credential: undefined }))).toBeUndefined()
  await run.close()
  expect(activities).toEqual([{ action: 'credential', credentialId: 'skill-maps' }])
  expect(await listCredentials(store)).toMatchObject([
    { service: 'skill', lastUsedAt: expect.any(String), next: false },
  ])
  const onDisk = Object.values(readTree(store.machine.home.config)).map(({ content }) => content)
  expect([...onDisk, await linesOf(store, 'settings/skills.ttl')].join()).not.toContain('MARKER')

  await removeCredential(store, 'skill-maps')
  expect((await readSettings(store)).get('maps').credential).toBeUndefined()
  await storeSkillKey(store, 'maps', 'again')
  await store.skills.remove(['maps'])
  expect([await removeSkillKey(store, 'maps'), await removeSkillKey(store, 'maps')]).toEqual([true, false])

  await putTurtle(store, CREDENTIALS, '<#skill-maps> a cred:Credential; cred:service "ai"; cred:apiKey "key".')
  await expect(skillKeyFor(run, skill)).rejects.toThrow('config maps --api-key')
})
