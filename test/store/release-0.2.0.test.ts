import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { bytesOf } from '../../src/base/bytes.js'
import { sha256 } from '../../src/base/digest.js'
import { readSkillSecrets } from '../../src/store/credentials/skill-keys.js'
import { openBackup } from '../../src/store/upkeep/backup-file.js'
import { examineStore } from '../../src/store/upkeep/examine.js'
import { replaceIn } from '../api/skills/support.js'
import { projectRoot } from '../support/cli.js'
import { readTree, tempDir, writeTree } from '../support/files.js'
import { createAccount } from '../support/pod.js'
import { openTestStore } from '../support/store.js'
import { keysFor } from './vault/support.js'

// A user's home folder as release 0.2.0 left it, without its cache, and with a backup in place of its Pod. Every key
// is made up. Never regenerate the fixture or change these values: a later format needs a migration.
const FIXTURE = join(projectRoot, 'test/fixtures/release-0.2.0.tar.gz')
const WRITTEN_AT = { home: '/home/user', root: 'http://localhost:25143/me/' }
const PASSPHRASE = 'made-up passphrase for a fixture'
const NOTES = '93053552b09a3c3c5bd7dc680182793a7ed833e7ccd415e153cf4f9b6f868720'

/** Unpacks it for another home and Pod. Only skillpod's records name those, whole or by the start of a digest. */
function unpack(home, root) {
  const moves = [
    [WRITTEN_AT.home, home],
    [WRITTEN_AT.root, root],
    [sha256(`${WRITTEN_AT.home}/project/pulled`), sha256(`${home}/project/pulled`)],
    ...[32, 16, 8].map((length) => [WRITTEN_AT.root, root].map((each) => sha256(each).slice(0, length))),
  ]
  const moved = (text) => moves.reduce((result, [from, to]) => result.replaceAll(from, to), text)
  const dir = tempDir()
  execFileSync('tar', ['-xzf', FIXTURE, '-C', dir])
  for (const [path, { content }] of Object.entries(readTree(dir)))
    writeTree({ [moved(path)]: path.includes('.skillpod') ? moved(String(content)) : content }, home)
}

const home = tempDir()
const textAt = (path) => readFileSync(join(home, path), 'utf8')
let store

beforeAll(async () => {
  const account = await createAccount()
  unpack(home, account.env.SKILLPOD_POD_URL)
  const env = { HOME: home, SKILLPOD_HOME: join(home, '.skillpod') }
  store = await openTestStore({ account, env, cwd: join(home, 'project') })
  const { manifest, connection } = await openBackup(join(home, 'backup.tar.gz'), tempDir())
  for (const { path, type } of manifest.resources.filter((resource) => !resource.path.endsWith('/'))) {
    const bytes = await bytesOf((await connection.send(manifest.root + path)).body)
    await store.pod.put(store.url + path, new Uint8Array(bytes), type)
  }
})

async function expectWhole(opened) {
  expect(await opened.vault.status()).toMatchObject({ state: 'unlocked', plain: [] })
  expect(await keysFor(opened, 'acme')).toEqual({ 'acme-main': 'made-up-provider-key' })
  const secrets = await readSkillSecrets(opened, 'mail', [undefined, 'PIN'])
  expect(secrets.map(({ value }) => value)).toEqual(['made-up-api-key', 'made-up-pin'])
  expect(await opened.settings.configure('mail', {})).toMatchObject({ hasApiKey: true, secrets: ['PIN'] })
  expect(await opened.skills.list()).toMatchObject([
    { meta: { name: 'diary' } },
    { needs: { programs: ['python3'], pythonPackages: ['requests'], variables: ['MAIL_URL'] } },
    { revision: NOTES, provenance: { kind: 'folder', source: '/home/user/source', path: 'notes' } },
  ])
  expect((await examineStore(opened)).findings).toEqual([])
}

test('its Pod opens whole, with the key that the machine kept', () => expectWhole(store))

test('its backup restores whole, and opens with the passphrase or the recovery code', async () => {
  const other = await openTestStore()
  await other.upkeep.restore(join(home, 'backup.tar.gz'))
  for (const secret of [PASSPHRASE, textAt('recovery-code.txt').trim()]) {
    await other.vault.lock()
    await other.vault.unlock(secret)
    await expectWhole(other)
  }
})

test('the records that waited reach the Pod', async () => {
  expect(await store.worker.recorder.send()).toBe(true)
  const { runs } = await (await openTestStore({ account: store.account })).runs.log({ since: '2026-01-01' })
  expect(runs).toMatchObject([
    { ended: '2026-12-21T06:12:31.679Z', activity: [{ agent: 'default', action: 'load', revision: NOTES }] },
  ])
})

test('a pulled copy can be pushed, and a synced one follows', async () => {
  replaceIn(join(home, 'project/pulled/notes/SKILL.md'), 'Second', 'Third')
  expect(await store.skills.push(['pulled/notes'])).toMatchObject({ added: [{ name: 'notes' }], failed: [] })
  expect(await store.hosts.sync('default', 'synced')).toMatchObject({
    updated: ['notes'],
    unchanged: ['diary', 'mail'],
  })
})

test('what a skill wrote is kept, and so is what it has written in the host since', async () => {
  writeTree({ '.claude/skills/diary/tuesday.txt': 'Sun.' }, home)
  expect((await store.gates.info('diary')).written).toMatchObject([
    { agent: 'default', files: [{ path: 'monday.txt' }, { path: 'tuesday.txt' }] },
  ])
  await store.gates.clear('diary')
  expect(readdirSync(join(home, '.claude/skills/diary'))).toEqual(['SKILL.md', 'style.md'])
})

test('its connection is known, and disconnecting puts back the settings and the original skill', async () => {
  expect(await store.hosts.list()).toMatchObject([{ host: 'claude', agent: 'default' }])
  const restored = [join(home, '.claude/skills/diary')]
  expect(await store.hosts.disconnect('claude')).toMatchObject({ kept: [], restored })
  expect(textAt('.claude/settings.json')).toBe('{\n\t"theme": "dark"\n}\n')
  expect(readdirSync(join(home, '.claude/skills'))).toEqual(['diary'])
  expect(store.warnings).toEqual([])
})
