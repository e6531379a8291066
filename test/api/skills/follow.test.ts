import { cpSync, mkdirSync, renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { skillMd, skillsFolder, tempDir, writeTree } from '../../support/files.js'
import { openTestStore, requestsDuring } from '../../support/store.js'
import { commit, namesOf, textOf } from './support.js'

test('update follows skills that moved in their repository, says which was deleted, and names what is new', async () => {
  const store = await openTestStore()
  const repo = commit(skillsFolder('changed', 'same', 'deleted', 'removed', 'renamed'))
  await store.skills.add(repo, { ref: 'main' })
  await store.skills.add(repo, { ref: 'main', skills: ['renamed'], as: 'mine' })
  await store.skills.remove(['removed', 'renamed'])
  mkdirSync(join(repo, 'skills'))
  for (const name of ['changed', 'same', 'renamed']) renameSync(join(repo, name), join(repo, 'skills', name))
  rmSync(join(repo, 'deleted'), { recursive: true })
  commit(repo, {
    'skills/changed/SKILL.md': skillMd('changed', { body: 'Second.' }),
    'skills/newcomer/SKILL.md': skillMd('newcomer'),
    'test/fixtures/deleted/SKILL.md': skillMd('deleted', { body: 'A fixture.' }),
  })

  expect(await store.skills.outdated([], { diff: true })).toMatchObject([
    { name: 'changed', status: 'outdated', files: [{ patch: expect.stringContaining('+Second.') }] },
    { name: 'deleted', status: 'unreachable', deleted: true },
    { name: 'mine', status: 'current' },
    { name: 'same', status: 'current' },
  ])
  expect(store.warnings).toEqual([expect.stringMatching(/has 1 new skill: newcomer\./)])
  const { added, unchanged, failed, notices } = await store.skills.update()
  expect(namesOf(added)).toEqual(['changed'])
  expect(failed).toEqual([])
  expect(unchanged.find(({ name }) => name === 'deleted').warnings).toEqual([
    expect.stringMatching(/^It was deleted from/),
  ])
  expect(notices.at(-1)).toContain(`skillpod add ${repo} --ref main --skill newcomer`)
  expect((await store.skills.list()).map(({ provenance }) => provenance.path)).toEqual([
    'skills/changed',
    'deleted',
    'skills/renamed',
    'skills/same',
  ])
  expect((await requestsDuring(store, () => store.skills.update())).filter((line) => !line.startsWith('GET'))).toEqual(
    [],
  )
})

test('a deleted skill is not mistaken for another one in a folder of the same name', async () => {
  const store = await openTestStore()
  const dir = writeTree({ 'a/setup/SKILL.md': skillMd('a-setup'), 'b/setup/SKILL.md': skillMd('b-setup') })
  await store.skills.add(dir)
  rmSync(join(dir, 'a'), { recursive: true })
  expect(await store.skills.update(['a-setup'])).toMatchObject({ added: [], failed: [{ name: 'a-setup' }] })
})

test('adding from a new place re-points a skill, but a different skill or a pulled copy does not', async () => {
  const store = await openTestStore()
  const [old, moved] = [skillsFolder('same', 'edited', 'changed', 'rival'), join(tempDir(), 'new')]
  await store.skills.add(old)
  const base = (await store.skills.get('edited')).revision
  await store.skills.edit('edited', { base, files: { 'mine.md': { text: 'Mine.' } } })
  renameSync(old, moved)
  writeTree(
    {
      'changed/SKILL.md': skillMd('changed', { body: 'Second.' }),
      'rival/SKILL.md': skillMd('rival', { description: 'Something else.' }),
    },
    moved,
  )
  const result = await store.skills.add(moved)
  expect([result.added, result.unchanged, result.failed].map(namesOf)).toEqual([
    ['changed'],
    ['edited', 'same'],
    ['rival'],
  ])
  expect(result.notices).toContain(`same now follows ${join(moved, 'same')}, not ${join(old, 'same')}.`)

  const copies = tempDir()
  await store.skills.pull({ skills: ['same'], to: copies })
  expect(await store.skills.add(copies)).toMatchObject({ unchanged: [{ name: 'same' }], notices: [] })
  writeTree({ 'same/mine.md': 'Mine.' }, copies)
  expect((await store.skills.add(copies)).notices).toEqual([expect.stringContaining('skillpod push')])
  writeTree({ 'same/new.md': 'New.', 'edited/new.md': 'New.' }, moved)
  expect(namesOf((await store.skills.update(['same', 'edited'])).added)).toEqual(['edited', 'same'])
  expect(await textOf(store, 'edited', 'mine.md')).toBe('Mine.')
})

test("the workspace's own folder still defers to the Pod, though the Pod lacks its ignored files", async () => {
  const cwd = writeTree({ 'skills/a/SKILL.md': skillMd('a'), 'skills/a/.gitignore': 'out\n', 'skills/a/out': 'x' })
  const store = await openTestStore({ cwd })
  await store.skills.add('./skills')
  expect(await store.gates.info('a')).toMatchObject({ origin: 'pod', files: [{}, {}] })
})

test('a lock gives an agent the same skills in another checkout, with what was included', async () => {
  const project = writeTree({
    'team/a/SKILL.md': skillMd('a'),
    'team/a/.gitignore': 'dist\n',
    'team/a/dist/x': 'built',
  })
  const store = await openTestStore({ cwd: project })
  await store.skills.add('./team', { agent: 'project', include: ['dist'] })
  await store.skills.add(skillsFolder('private'))
  expect(await store.skills.update(['a'])).toMatchObject({ unchanged: [{ name: 'a' }] })
  const lock = await store.skills.lock({ agent: 'project' })
  expect(lock.skills).toMatchObject([{ name: 'a', source: './team', include: ['dist'] }])
  const checkout = tempDir()
  cpSync(project, checkout, { recursive: true })
  rmSync(join(project, 'team'), { recursive: true })

  // The release wrote an absolute path, and took ignored files without being asked.
  const released = { ...lock, skills: [{ ...lock.skills[0], source: join(checkout, 'team'), include: undefined }] }
  writeTree({ 'skills.lock': JSON.stringify(lock), 'released.lock': JSON.stringify(released) }, checkout)
  const mate = await openTestStore()
  expect(await mate.skills.addFromLock(join(checkout, 'released.lock'), { dryRun: true })).toMatchObject({ failed: [] })
  const { added } = await mate.skills.addFromLock(join(checkout, 'skills.lock'), { agent: 'project' })
  expect(added).toMatchObject([{ name: 'a', revision: lock.skills[0].revision }])
  expect((await mate.agents.get('project')).assignments).toMatchObject([{ skill: 'a' }])
})

test("both locks of the `skills` command are read, with a local repository in GitHub's place", async () => {
  const hub = tempDir()
  commit(join(hub, 'o/r'), {
    'skills/a/SKILL.md': skillMd('a'),
    'b-dir/SKILL.md': skillMd('b'),
    'c/SKILL.md': skillMd('c'),
  })
  const project = writeTree({
    gitconfig: `[url "file://${hub}/"]\ninsteadOf = https://github.com/\n`,
    'own/d/SKILL.md': skillMd('d'),
    'skills-lock.json': JSON.stringify({
      version: 1,
      skills: {
        a: { source: 'o/r', sourceType: 'github', skillPath: 'skills/a/SKILL.md', computedHash: '' },
        b: { source: 'o/r', sourceType: 'github', computedHash: '' },
        d: { source: './own', sourceType: 'local', computedHash: '' },
        e: { source: 'o/r', sourceType: 'gitlab', computedHash: '' },
      },
    }),
    '.skill-lock.json': JSON.stringify({
      version: 3,
      skills: {
        c: {
          source: 'o/r',
          sourceType: 'github',
          sourceUrl: 'https://github.com/o/r.git',
          ref: 'main',
          skillPath: 'c/SKILL.md',
        },
      },
    }),
  })
  const env = { GIT_CONFIG_GLOBAL: join(project, 'gitconfig'), GIT_ALLOW_PROTOCOL: 'file' }
  const store = await openTestStore({ cwd: project, env })
  const { added, failed } = await store.skills.addFromLock('skills-lock.json')
  expect([added, failed].map(namesOf)).toEqual([['a', 'b', 'd'], ['e']])
  await store.skills.addFromLock('.skill-lock.json')
  expect((await store.skills.get('c')).provenance).toMatchObject({
    source: 'https://github.com/o/r',
    ref: 'main',
    path: 'c',
  })
})
