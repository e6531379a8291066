import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { beforeAll, describe, expect, test } from 'vitest'
import { storeSkillKey } from '../../src/api/settings/keys.js'
import { configureSkill } from '../../src/api/settings/settings.js'
import { startRun } from '../../src/run/start-run.js'
import { listProviders, setProvider } from '../../src/store/credentials/providers.js'
import { readSettings } from '../../src/store/settings.js'
import { revisionIds } from '../../src/store/skills/revisions.js'
import { backUp } from '../../src/store/upkeep/backup.js'
import { examineStore } from '../../src/store/upkeep/examine.js'
import { collectGarbage } from '../../src/store/upkeep/gc.js'
import { restore } from '../../src/store/upkeep/restore.js'
import { machine } from '../support/cli.js'
import { skillMd, skillsFolder, tempDir, writeTree } from '../support/files.js'
import { createAccount, startServer } from '../support/pod.js'
import { openTestStore, podText, requestsDuring } from '../support/store.js'
import { CREDENTIALS, putTurtle } from './credentials/support.js'

const CATALOG = '.data/skills/catalog.ttl'
const findings = async (store, repair) => (await examineStore(store, repair)).findings

/** Holds the server's clock at one moment, as `gc` reads it. */
const clockAt = (date, store) => async (send, url, init) =>
  url === store.url ? new Response(null, { headers: { date } }) : send(url, init)

/** Servers give times in whole seconds. This waits until the server's clock shows the next one, and returns it. */
async function nextSecond(store) {
  const date = async () => (await store.pod.head(store.url)).get('date')
  await expect.poll(date, { interval: 100, timeout: 30_000 }).not.toBe(await date())
  return date()
}

/** Publishes revisions of `notes` that differ only in a script, and returns their ids. */
async function publishVersions(store, versions, dir = tempDir()) {
  const ids = []
  for (const text of versions)
    ids.push(
      (await store.skills.add(writeTree({ 'SKILL.md': skillMd('notes'), 'run.sh': text }, dir))).added[0].revision,
    )
  return ids
}

describe('doctor', () => {
  let store
  const summary = async () =>
    (await store.skills.list()).map(({ meta, revision, provenance }) => ({ meta, revision, provenance }))

  beforeAll(async () => {
    store = await openTestStore()
    await store.skills.add(skillsFolder('a', 'removed', 'z'))
    await publishVersions(store, ['1', '2'])
    await store.skills.rollback('notes')
    await store.skills.remove(['removed'])
  })

  test.each([
    ['lost', () => store.pod.delete(store.url + CATALOG)],
    [
      'cut off',
      async () => store.pod.put(store.url + CATALOG, (await podText(store, CATALOG)).slice(0, -20), 'text/turtle'),
    ],
  ])('a catalog that is %s is reported, and rebuilt as it was', async (_, damage) => {
    const before = await summary()
    await damage()
    expect(await findings(store)).toContainEqual({
      message: expect.stringContaining('is missing from the catalog'),
      remedy: expect.any(String),
      repaired: false,
    })
    await findings(store, true)
    expect(await summary()).toEqual(before)
    expect(await findings(store)).toEqual([])
  })

  test('an outside edit is adopted as a revision, and one that is not a skill is left as it is', async () => {
    const edited = skillMd('notes', { body: 'Edited in a browser.' })
    await store.pod.put(store.layout.plainCopy('notes'), edited, 'text/markdown')
    await store.pod.put(store.layout.plainCopy('a'), 'no frontmatter', 'text/markdown')
    const outcomes = (await findings(store, true)).sort((a, b) => a.repaired - b.repaired)
    expect(outcomes).toMatchObject([
      { message: expect.stringContaining('could not be repaired'), repaired: false },
      { repaired: true },
    ])
    expect((await store.skills.read('notes')).files.map(({ bytes }) => bytes.toString())).toEqual([edited, '1'])
    expect(await podText(store, '.data/skills/a/SKILL.md')).toBe('no frontmatter')
    await store.pod.delete(store.layout.plainCopy('a'))
    await findings(store, true)
    expect(await podText(store, '.data/skills/a/SKILL.md')).toBe(skillMd('a'))
  })

  test("a damaged archive is found, and mended from a machine's cache", async () => {
    await store.agents.create('dev')
    await store.agents.assign('dev', ['z'])
    await using run = await startRun(store, { agent: 'dev' })
    await store.pod.put(store.layout.archive('z', (await run.load('z')).revision), 'garbage', 'application/gzip')
    const doctor = await machine(store.account.env)(['doctor', '--json'])
    expect(doctor.code).toBe(1)
    expect(doctor.json().checks).toMatchObject([
      { check: 'login', state: 'ok' },
      { check: 'access', state: 'ok' },
      { check: 'store', state: 'problem', message: expect.stringContaining('The archive of z is damaged') },
      { check: 'sandbox' },
    ])
    await findings(store, true)
    expect(await findings(store)).toEqual([])
  })

  test("a pinned revision's archive is checked too", async () => {
    const { previousRevision } = await store.skills.get('notes')
    await store.agents.assign('dev', ['notes'], { pin: previousRevision })
    await store.pod.delete(store.layout.archive('notes', previousRevision))
    expect(await findings(store)).toMatchObject([{ message: expect.stringMatching(/dev is pinned.*--no-pin/) }])
    await store.agents.unassign('dev', ['notes'])
  })

  test('the start of a SKILL.md that a killed publisher left is written again, not adopted', async () => {
    const through = async (send, url, init) => {
      if (!url.endsWith('/SKILL.md')) return send(url, init)
      await send(url, { ...init, body: init.body.subarray(0, -5) })
      throw new Error('killed')
    }
    const doomed = await openTestStore({ account: store.account, through, config: { network: { attempts: 1 } } })
    await expect(doomed.skills.add(skillsFolder('halved'))).rejects.toThrow('killed')
    await findings(store, true)
    expect(await podText(store, '.data/skills/halved/SKILL.md')).toBe(skillMd('halved'))
    expect(await store.skills.history('halved')).toHaveLength(1)
  })

  test('a newer format is not repaired', async () => {
    const newer = (await podText(store, CATALOG)).replace('formatVersion 1', 'formatVersion 2').slice(0, -30)
    await store.pod.put(store.url + CATALOG, newer, 'text/turtle')
    await expect(findings(store, true)).rejects.toThrow('Upgrade skillpod')
    expect(await podText(store, CATALOG)).toBe(newer)
  })
})

test("a password in a provider's URL is backed up only with the credentials", async () => {
  const [from, to] = await Promise.all([openTestStore(), openTestStore()])
  const [bare, whole] = ['bare.tar.gz', 'whole.tar.gz'].map((name) => join(tempDir(), name))
  await setProvider(from, { provider: 'acme', proxyUrl: 'http://me:MARKER@proxy.example/' })
  await backUp(from, bare)
  await backUp(from, whole, { credentials: true })
  expect([bare, whole].map((file) => gunzipSync(readFileSync(file)).includes('MARKER'))).toEqual([false, true])
  expect(from.warnings).toEqual([expect.stringContaining('acme.ttl is left out')])
  await restore(to, bare)
  expect(await listProviders(to)).toMatchObject([{ id: 'acme', proxyUrl: 'http://proxy.example/' }])
})

test("a provider's record that was cut off, and a lost key, are found by doctor", async () => {
  const store = await openTestStore()
  await store.skills.add(skillsFolder('notes'))
  await storeSkillKey(store, 'notes', 'key')
  await putTurtle(store, CREDENTIALS, '')
  await putTurtle(store, 'settings/providers/acme.ttl', '<> a')
  expect(await findings(store)).toMatchObject([
    { message: expect.stringContaining('acme.ttl is damaged') },
    { message: expect.stringContaining('The API key of notes is gone') },
  ])
})

test('what the first release left false is turned on where the server has that fault, unless it was disabled since', async () => {
  const store = await openTestStore()
  await store.skills.add(skillsFolder('meant', 'off'))
  await store.agents.create('dev')
  await store.agents.assign('dev', ['meant'])
  await store.agents.assign('dev', ['off'], { enabled: false })
  await configureSkill(store, 'meant', { network: true })
  for (const path of ['.data/agents/dev/skills/index.ttl', 'settings/skills.ttl'])
    await store.pod.put(store.url + path, (await podText(store, path)).replace(/\btrue\b/g, 'false'), 'text/turtle')
  expect(await findings(store, true)).toEqual([])

  const through = (send, url, init) =>
    send(url, init.method === 'PATCH' ? { ...init, body: init.body.replace(/"true"\^\^\S+/g, 'false') } : init)
  expect(await findings(await openTestStore({ account: store.account, through }), true)).toMatchObject([
    { repaired: true },
    { repaired: true },
  ])
  expect((await store.agents.get('dev')).assignments).toMatchObject([
    { enabled: true },
    { skill: 'off', enabled: false },
  ])
  expect((await readSettings(store)).get('meant')).toMatchObject({ enabled: true, network: true })
})

test('doctor, backup and a gc with nothing to delete fetch no document twice', async () => {
  const store = await openTestStore()
  await store.skills.add(skillsFolder('a'))
  await store.agents.create('scribe')
  await store.credentials.add({ provider: 'openai', apiKey: 'made-up' })
  const repeated = async (work) =>
    (await requestsDuring(store, work)).filter((line, at, all) => line.startsWith('GET') && all.indexOf(line) < at)
  expect(await repeated(() => store.upkeep.doctor())).toEqual([])
  expect(await repeated(() => store.upkeep.backup(join(tempDir(), 'backup.tgz')))).toEqual([])
  const ofGc = await requestsDuring(store, () => store.upkeep.gc({ dryRun: true }))
  expect(ofGc.filter((line) => line === `GET ${CATALOG}`)).toHaveLength(1)

  // A folder is passed over only while the Pod lacks it.
  const shared = 'settings/ai/providers.ttl'
  expect(await requestsDuring(store, () => store.upkeep.doctor())).not.toContain(`GET ${shared}`)
  await putTurtle(store, shared, '<#openai> <#baseUrl> "cut off')
  const { checks } = await store.upkeep.doctor()
  expect(checks).toContainEqual({ check: 'store', state: 'problem', message: expect.stringContaining(shared) })
})

describe('gc', () => {
  /** A grace period that ends in the future. */
  const ALL_IS_OLD = { graceMs: -60_000 }

  test('after a rollback it keeps the revision that was left, and the one that the source gave', async () => {
    const store = await openTestStore()
    const [parent, current, unused, left, fromSource] = await publishVersions(store, ['1', '2', '3', '4', '5'])
    await store.skills.rollback('notes')
    await store.skills.rollback('notes', current)
    expect(await collectGarbage(store, ALL_IS_OLD)).toMatchObject([{ revision: unused }])
    expect((await revisionIds(store, 'notes')).sort()).toEqual([parent, current, left, fromSource].sort())

    const asFirstRelease = (await podText(store, CATALOG)).replace('rolledBackFrom', 'unknown')
    await store.pod.put(store.url + CATALOG, asFirstRelease, 'text/turtle')
    await collectGarbage(store, ALL_IS_OLD)
    expect(await revisionIds(store, 'notes')).toContain(fromSource)
  })

  test('it fails when the server refuses its deletions, and works where there are no ETags or times in headers', async () => {
    const store = await openTestStore()
    const [old] = await publishVersions(store, ['1', '2', '3'])
    const behind = (through) => openTestStore({ account: store.account, through })
    const refusing = await behind(async (send, url, init) =>
      init.method === 'DELETE' ? new Response(null, { status: 409 }) : send(url, init),
    )
    await expect(collectGarbage(refusing, ALL_IS_OLD)).rejects.toThrow('refused to delete 1 revision')
    const bare = await behind(async (send, url, init) => {
      const { status, body, headers } = await send(url, init)
      return {
        status,
        body,
        headers: { get: (name) => (/^(etag|last-modified)$/.test(name) ? undefined : headers.get(name)) },
      }
    })
    expect(await collectGarbage(bare, ALL_IS_OLD)).toMatchObject([{ revision: old }])
    expect(await revisionIds(store, 'notes')).not.toContain(old)
  })

  test('a revision that was replaced just now stays, though an older one was pinned while it was current', async () => {
    const store = await openTestStore()
    const dir = tempDir()
    const [first] = await publishVersions(store, ['1', '2'], dir)
    await nextSecond(store)
    await store.agents.create('dev')
    await store.agents.assign('dev', ['notes'], { pin: first })
    const through = clockAt(await nextSecond(store), store)
    await nextSecond(store)
    await publishVersions(store, ['3', '4'], dir)
    expect(await collectGarbage(await openTestStore({ account: store.account, through }), { graceMs: 0 })).toEqual([])
  })

  test('removes only what no entry, pin or recent run needs, and only after the grace period', async () => {
    const store = await openTestStore()
    const dir = tempDir()
    const [pinned, used] = await publishVersions(store, ['1', '2'], dir)
    await store.agents.create('old')
    await store.agents.assign('old', ['notes'], { pin: pinned })
    await store.agents.create('dev')
    await store.agents.assign('dev', ['notes'])
    const run = await startRun(store, { agent: 'dev' })
    const [unused, previous, current] = await publishVersions(store, ['3', '4', '5'], dir)
    const [{ revision: removed }] = (await store.skills.add(skillsFolder('gone'))).added
    await store.skills.remove(['gone'])
    expect(await collectGarbage(store, { graceMs: 3600_000 })).toEqual([])

    const date = await nextSecond(store)
    await run.load('notes')
    await run.close()
    await store.worker.recorder.send()
    // The server's clock is held at that moment, so the load counts as recent and all else as old.
    const through = clockAt(date, store)
    const collector = await openTestStore({ account: store.account, through })
    const collect = async (dryRun) =>
      (await collectGarbage(collector, { graceMs: 0, dryRun })).map(({ revision }) => revision)
    expect(await collect(true)).toEqual([removed, unused])
    expect(await collect(false)).toEqual([removed, unused])
    expect((await revisionIds(store, 'notes')).sort()).toEqual([pinned, used, previous, current].sort())
    expect(await store.pod.head(store.layout.container('gone'))).toBeUndefined()
  })

  test.each(['.ttl', '.tar.gz'])(
    'a publisher that takes up a revision just before its %s is deleted keeps it',
    async (suffix) => {
      const publisher = await openTestStore()
      const dir = tempDir()
      const [old] = await publishVersions(publisher, ['1', '2', '3'], dir)
      await nextSecond(publisher)
      const through = async (send, url, init) => {
        if (init.method === 'DELETE' && url.endsWith(old + suffix)) await publishVersions(publisher, ['1'], dir)
        return send(url, init)
      }
      expect(
        await collectGarbage(await openTestStore({ account: publisher.account, through }), { graceMs: 0 }),
      ).toEqual([])
      expect((await publisher.skills.get('notes')).revision).toBe(old)
      expect(await findings(publisher)).toEqual([])
    },
  )
})

describe('backup and restore', () => {
  let from, server, ids
  const [plain, withKeys] = [join(tempDir(), 'plain.tar.gz'), join(tempDir(), 'keys.tar.gz')]
  const KEY = 'marker-skill-key-1234567'

  beforeAll(async () => {
    ;[from, server] = await Promise.all([openTestStore(), startServer()])
    ids = await publishVersions(from, ['1', '2'])
    await from.agents.create('dev', { provider: 'openai', deny: ['x*'] })
    await from.agents.assign('dev', ['notes'], { pin: ids[0], priority: 4 })
    await configureSkill(from, 'notes', { env: { CITY: 'Oslo' } })
    await storeSkillKey(from, 'notes', KEY)
    const skillpod = machine(from.account.env)
    expect((await skillpod(['backup', plain])).code).toBe(0)
    expect((await skillpod(['backup', withKeys, '--credentials'])).code).toBe(0)
  })

  test('a backup is private, and holds keys only on request', () => {
    expect(statSync(withKeys).mode & 0o777).toBe(0o600)
    expect([plain, withKeys].map((file) => gunzipSync(readFileSync(file)).includes(KEY))).toEqual([false, true])
  })

  test('everything arrives in a Pod at another address, and restoring again changes nothing', async () => {
    const to = await openTestStore({ account: await createAccount(server.url) })
    const skillpod = machine(to.account.env)
    expect(await skillpod(['restore', withKeys])).toMatchObject({
      code: 0,
      stdout: '3 restored, 0 unchanged, 0 not restored\n',
    })
    expect(await to.skills.list()).toEqual(await from.skills.list())
    expect(await to.skills.history('notes')).toEqual(
      (await from.skills.history('notes')).map((revision) => ({ ...revision, author: to.account.webId })),
    )
    expect((await readSettings(to)).get('notes')).toMatchObject({
      env: { CITY: 'Oslo' },
      credential: expect.stringContaining(to.url),
    })
    expect(await podText(to, 'settings/credentials.ttl')).toContain(KEY)
    await using run = await startRun(to, { agent: 'dev' })
    expect(run.agent).toMatchObject({ provider: 'openai', deny: ['x*'], assignments: [{ priority: 4 }] })
    expect((await run.load('notes')).revision).toBe(ids[0])
    expect(await podText(to, '.data/contacts/dev.ttl')).toContain('<../agents/dev/profile.ttl>')
    expect(await findings(to)).toEqual([])
    expect((await skillpod(['restore', withKeys])).stdout).toBe('0 restored, 3 unchanged, 0 not restored\n')
  })

  test('what the Pod has already is kept unless forced, and a cut-off backup restores nothing', async () => {
    const to = await openTestStore()
    const skillpod = machine(to.account.env)
    const cutOff = join(tempDir(), 'cut.tar.gz')
    writeFileSync(cutOff, readFileSync(plain).subarray(0, -40))
    expect(await skillpod(['restore', cutOff])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Nothing was restored'),
    })
    expect(await to.pod.head(to.layout.skills)).toBeUndefined()

    const [own] = await publishVersions(to, ['mine'])
    await to.agents.create('dev', { provider: 'google' })
    const state = async () => [(await to.skills.get('notes')).revision, (await to.agents.get('dev')).provider]
    expect(await skillpod(['restore', plain])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/no API key[\s\S]*skill notes.*--force/),
    })
    expect(await state()).toEqual([own, 'google'])
    // The Pod's `notes` is from another source, so it gets nothing that was meant for the backup's.
    expect([...(await readSettings(to))]).toEqual([])
    expect((await skillpod(['restore', plain, '--force'])).code).toBe(0)
    expect(await state()).toEqual([ids[1], 'openai'])
    expect(await revisionIds(to, 'notes')).toContain(own)
    expect((await readSettings(to)).get('notes').env).toEqual({ CITY: 'Oslo' })
  })

  test("a removed agent comes back with its contact, and another app's plain skill with all its files", async () => {
    const [store, file] = [await openTestStore(), join(tempDir(), 'backup.tar.gz')]
    const paths = ['SKILL.md', 'more.md'].map((name) => `.data/skills/theirs/${name}`)
    for (const path of paths) await store.pod.put(store.url + path, skillMd('theirs'), 'text/markdown')
    await store.agents.create('dev')
    await backUp(store, file)
    await store.agents.remove('dev')
    for (const path of paths) await store.pod.delete(store.url + path)
    await restore(store, file)
    expect(await podText(store, '.data/contacts/dev.ttl')).not.toContain('deletedAt')
    for (const path of paths) expect(await podText(store, path)).toBe(skillMd('theirs'))
  })

  test('a folder is refused as the file', async () => {
    expect((await machine(from.account.env)(['backup', '.', '--force'])).stderr).toContain('is a folder')
  })
})
