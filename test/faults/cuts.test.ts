import { cpSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { addCredential, removeCredential } from '../../src/credentials/change.js'
import { listCredentials } from '../../src/credentials/list.js'
import { describeAgent } from '../../src/store/agents/describe.js'
import { readSettings } from '../../src/store/settings.js'
import { share, unshare } from '../../src/store/sharing/collections.js'
import { readFiles } from '../../src/store/skills/content.js'
import { Store } from '../../src/store/store.js'
import { backUp } from '../../src/store/upkeep/backup.js'
import { examineStore } from '../../src/store/upkeep/examine.js'
import { collectGarbage } from '../../src/store/upkeep/gc.js'
import { restore } from '../../src/store/upkeep/restore.js'
import { setEnabled } from '../../src/worker/configure.js'
import { skillMd, skillsFolder, tempDir, writeTree } from '../support/files.js'
import { createAccount } from '../support/pod.js'
import { launchProxiedServer, relay } from '../support/proxy.mjs'
import { openTestStore } from '../support/store.js'

let proxy, owner, firstRevision
let copies = 0
const source = tempDir()
const backupFile = join(tempDir(), 'backup.tar.gz')
const version = (body) => writeTree({ 'SKILL.md': skillMd('notes', { body }) }, source)
const fresh = skillsFolder('fresh')

/** A store whose Pod root is a folder of the one account. After `close`, it sends nothing more. */
function storeAt(folder) {
  const { connection } = owner.pod
  let isDead = false
  const send = (url, init) => (isDead ? Promise.reject(new Error('ended')) : connection.send(url, init))
  const close = async () => {
    isDead = true
  }
  return new Store(owner.machine, { ...connection, root: `${owner.url}${folder}/`, send, close })
}

/** IRIs in the Pod are relative, so a copy of its files is a Pod in the same state. */
function copyOfStart() {
  const pod = join(proxy.dir, new URL(owner.url).pathname)
  cpSync(join(pod, 'start'), join(pod, `copy-${++copies}`), { recursive: true, preserveTimestamps: true })
  return `copy-${copies}`
}

const VIEWS = {
  /** The catalog, with every current revision loaded and checked. */
  skills: async (store) =>
    Promise.all(
      (await store.skills.list()).map(async (entry) => [entry.revision, (await readFiles(store, entry)).length]),
    ),
  agents: async (store) =>
    Promise.all(
      ['dev', 'new'].map((id) =>
        store.agents
          .get(id)
          .then(describeAgent)
          .then(
            ({ url, created, modified, ...shown }) => shown,
            ({ code }) => code,
          ),
      ),
    ),
  credentials: async (store) => (await listCredentials(store)).map(({ id, isDefault }) => [id, isDefault]),
  /** What a stranger gets of each collection. */
  shared: (store) =>
    Promise.all(
      ['team', 'new'].map(async (name) => {
        const url = `${store.url}skill-collections/${name}/.well-known/agent-skills/index.json`
        const index = await fetch(url)
        if (!index.ok) return 'nothing'
        return Promise.all(
          (await index.json()).skills.map(async (skill) => [
            skill.digest,
            (await fetch(new URL(skill.url, url))).status,
          ]),
        )
      }),
    ),
  settings: async (store) => [...(await readSettings(store))],
}

beforeAll(async () => {
  proxy = await launchProxiedServer()
  owner = await openTestStore({
    account: await createAccount(proxy.url),
    config: { network: { attempts: 1 }, cache: { enabled: false } },
  })
  const start = storeAt('start')
  firstRevision = (await start.skills.add(version('one'))).added[0].revision
  for (const body of ['two', 'three']) await start.skills.add(version(body))
  await start.agents.create('dev')
  await start.agents.assign('dev', ['notes'])
  await addCredential(start, { provider: 'acme', id: 'one', apiKey: 'key-1', isDefault: true })
  await start.skills.add(skillsFolder('lent'))
  await share(start, 'team', { skills: ['lent'], public: true })
  version('four')
  const other = storeAt('other')
  await other.skills.add(fresh)
  await backUp(other, backupFile)
})
afterAll(() => proxy.stop())

test.each([
  ['add a skill', 'skills', (store) => store.skills.add(fresh)],
  ['add a revision', 'skills', (store) => store.skills.add(source)],
  ['rollback', 'skills', (store) => store.skills.rollback('notes', firstRevision)],
  ['remove', 'skills', (store) => store.skills.remove(['notes'])],
  ['gc', 'skills', (store) => collectGarbage(store, { graceMs: 0 })],
  ['restore', 'skills', (store) => restore(store, backupFile, { secrets: { path: 'none' } })],
  ['agent create', 'agents', (store) => store.agents.create('new', { provider: 'openai', deny: ['x'] })],
  ['agent update', 'agents', (store) => store.agents.update('dev', { name: 'Renamed' })],
  ['agent remove', 'agents', (store) => store.agents.remove('dev')],
  ['assign', 'agents', (store) => store.agents.assign('dev', ['notes'], { pin: firstRevision, priority: 2 })],
  ['unassign', 'agents', (store) => store.agents.unassign('dev', ['notes'])],
  [
    'credential add',
    'credentials',
    (store) => addCredential(store, { provider: 'acme', id: 'two', apiKey: 'key-2', isDefault: true }),
  ],
  ['credential remove', 'credentials', (store) => removeCredential(store, 'one')],
  ['share', 'shared', (store) => share(store, 'new', { skills: ['notes'], public: true })],
  ['unshare', 'shared', (store) => unshare(store, 'team')],
  ['disable', 'settings', (store) => setEnabled(store, ['notes'], false)],
])(
  '%s, cut at each request, leaves the old state or the new, and finishes when run again',
  async (name, view, operation) => {
    const before = await VIEWS[view](storeAt('start'))
    const methods = []
    const whole = copyOfStart()
    proxy.rule = async (request, response, forward) => {
      methods.push(request.method)
      relay(response, await forward())
    }
    await operation(storeAt(whole))
    proxy.rule = undefined
    const after = await VIEWS[view](storeAt(whole))
    const skillFiles = (folder) =>
      readdirSync(join(proxy.dir, new URL(owner.url).pathname, folder, '.data/skills'), { recursive: true })
        .filter((path) => /\.(gz|md)$/.test(path))
        .sort()
    expect([after, skillFiles(whole)]).not.toEqual([before, skillFiles('start')])

    // A read changes nothing, so a cut after the server has acted on one is the cut before the next request.
    const cuts = methods.flatMap((method, index) => [
      [index, false],
      ...(method === 'GET' || method === 'HEAD' ? [] : [[index, true]]),
    ])
    const checked = new Set([0])
    for (const [cutAt, serverActs] of cuts) {
      const where = `${name}: request ${cutAt + 1} (${methods[cutAt]}), ${serverActs ? 'after' : 'before'} the server acts`
      const folder = copyOfStart()
      let seen = 0
      let writes = 0
      proxy.rule = async (request, response, forward) => {
        const index = seen++
        const passes = index < cutAt || (index === cutAt && serverActs)
        if (passes && request.method !== 'GET' && request.method !== 'HEAD') writes++
        const answer = passes && (await forward())
        return index < cutAt ? relay(response, answer) : response.destroy()
      }
      const doomed = storeAt(folder)
      await expect(operation(doomed), where).rejects.toMatchObject({ code: 'unreachable' })
      await doomed.close()
      await proxy.idle()
      proxy.rule = undefined
      // Cuts that let the same writes through leave the same Pod.
      if (checked.has(writes)) continue
      checked.add(writes)

      const store = storeAt(folder)
      const between = await VIEWS[view](store)
      expect([before, after], where).toContainEqual(between)
      await operation(store).catch((error) => {
        // It may say that its work is done already, but only if it is.
        expect([error.code, between], where).toEqual([expect.stringMatching(/conflict|not-found/), after])
      })
      expect(await VIEWS[view](store), where).toEqual(after)
      if (view !== 'skills') continue
      expect(skillFiles(folder), where).toEqual(skillFiles(whole))
      expect((await examineStore(store)).findings, where).toEqual([])
      if (name === 'remove') expect((await store.agents.get('dev')).assignments, where).toEqual([])
    }
  },
  300_000,
)
