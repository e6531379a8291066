import { cpSync, existsSync, readFileSync, rmSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { skillMd, tempDir, writeTree } from '../../support/files.js'
import { openTestStore } from '../../support/store.js'
import { namesOf, replaceIn, textOf } from './support.js'

let store
beforeAll(async () => {
  store = await openTestStore()
})

async function addSkill(name, files) {
  const dir = writeTree({ 'SKILL.md': skillMd(name, { body: 'top\n\nmiddle\n\nbottom' }), ...files })
  await store.skills.add(dir)
  return { dir, upstream: (from, to) => replaceIn(join(dir, 'SKILL.md'), from, to) }
}
const edit = (name, from, to) =>
  store.skills.editInFolder(name, async (dir) => replaceIn(join(dir, 'SKILL.md'), from, to))

test('an edit survives one update after another, and a conflict changes nothing and shows both sides', async () => {
  const { upstream } = await addSkill('a')
  await edit('a', 'top', 'MINE')
  for (const [from, to] of [
    ['bottom', 'FIRST'],
    ['FIRST', 'SECOND'],
  ]) {
    upstream(from, to)
    expect(namesOf((await store.skills.update(['a'])).added)).toEqual(['a'])
    expect(await textOf(store, 'a')).toContain(`MINE\n\nmiddle\n\n${to}`)
    expect(await store.skills.outdated(['a'])).toMatchObject([{ status: 'current', edited: true }])
  }
  const before = await store.skills.history('a')
  upstream('top', 'THEIRS')
  upstream('SECOND', 'THIRD')
  expect((await store.skills.update(['a'])).failed).toMatchObject([
    { code: 'conflict', error: expect.stringMatching(/SKILL.md, line 6\n<+ yours\nMINE\n=+\nTHEIRS\n/) },
  ])
  expect(await store.skills.history('a')).toEqual(before)
  await store.skills.update(['a'], { keepMine: true })
  expect(await textOf(store, 'a')).toContain('MINE\n\nmiddle\n\nTHIRD')
  await store.skills.update(['a'], { force: true })
  expect(await store.skills.outdated(['a'])).toMatchObject([{ status: 'current', edited: false }])
})

test('a pulled copy can be pushed again and again, until the skill changes elsewhere', async () => {
  const { dir } = await addSkill('b', { '.gitignore': 'out\n' })
  const to = tempDir()
  await store.skills.pull({ skills: ['b'], to })
  const file = join(to, 'b/SKILL.md')
  writeTree({ 'b/out/x': 'x', 'b/.env': 'A=b', 'b/new.md': 'new' }, to)
  expect((await store.skills.push([join(to, 'b')])).notices).toEqual(['b: added new.md.'])
  replaceIn(file, 'top', 'ONE')
  expect(await store.skills.push([to])).toMatchObject({ added: [{ name: 'b' }], failed: [] })
  expect((await store.skills.get('b')).provenance.source).toBe(dir)

  await edit('b', 'bottom', 'ELSEWHERE')
  expect(await store.skills.push([to])).toMatchObject({ added: [], failed: [] })
  replaceIn(file, 'ONE', 'TWO')
  const unknown = tempDir()
  cpSync(join(to, 'b'), unknown, { recursive: true })
  const { failed } = await store.skills.push([to, unknown, join(to, 'typo')])
  expect(failed.map(({ code }) => code)).toEqual(['conflict', 'conflict', 'not-found'])
  expect(await textOf(store, 'b')).toContain('ELSEWHERE')
  await store.skills.push([to], { force: true })
  expect(await textOf(store, 'b')).toBe(readFileSync(file, 'utf8'))
})

test('a synced copy is pushed, and sync then follows the Pod again', async () => {
  await addSkill('c')
  await store.agents.create('dev')
  await store.agents.assign('dev', ['c'])
  const to = tempDir()
  await store.hosts.sync('dev', to)
  replaceIn(join(to, 'c/SKILL.md'), 'top', 'MINE')
  expect((await store.hosts.sync('dev', to)).skipped).toMatchObject([
    { reason: expect.stringContaining('skillpod push') },
  ])
  await store.skills.push([join(to, 'c')])
  await edit('c', 'bottom', 'LATER')
  expect(await store.hosts.sync('dev', to)).toMatchObject({ updated: ['c'], skipped: [] })
  expect(readFileSync(join(to, 'c/SKILL.md'), 'utf8')).toContain('MINE\n\nmiddle\n\nLATER')
})

test('an edit that cannot be saved keeps its folder, which can be pushed once it is mended', async () => {
  await addSkill('d')
  const invalid = await edit('d', 'name: d', 'name: other').catch((error) => error)
  expect(invalid).toMatchObject({ code: 'invalid', next: { command: ['push', invalid.subject] } })
  replaceIn(join(invalid.subject, 'SKILL.md'), 'name: other', 'name: d\nversion: "2"')
  expect(namesOf((await store.skills.push([invalid.subject])).added)).toEqual(['d'])

  const stale = await store.skills
    .editInFolder('d', async (dir) => {
      replaceIn(join(dir, 'SKILL.md'), 'top', 'SLOW')
      await edit('d', 'top', 'FAST')
    })
    .catch((error) => error)
  expect(stale.code).toBe('conflict')
  expect(readFileSync(join(stale.subject, 'SKILL.md'), 'utf8')).toContain('SLOW')
  expect(await textOf(store, 'd')).toContain('FAST')
  for (const { subject } of [invalid, stale]) rmSync(dirname(subject), { recursive: true })

  let untouched
  await store.skills.editInFolder('d', async (dir) => {
    untouched = dir
  })
  expect(existsSync(untouched)).toBe(false)
})

test('a file that an edit makes and the Pod does not take is kept', async () => {
  await addSkill('keeps')
  let folder
  const { notices } = await store.skills.editInFolder('keeps', async (dir) => {
    folder = writeTree({ '.gitignore': 'notes.md', 'notes.md': 'Mine.' }, dir)
  })
  expect(notices).toContain(`What was not saved (notes.md) is kept in ${folder}.`)
  expect(readFileSync(join(folder, 'notes.md'), 'utf8')).toBe('Mine.')
  rmSync(dirname(folder), { recursive: true })
})

test('an edit keeps whatever else was left out, and its advice takes that in', async () => {
  await addSkill('personal')
  const files = { '.envrc': 'use nix', '.cache/draft.md': 'Mine.', '.git/HEAD': 'ref', '.DS_Store': '' }
  let folder
  const { notices, unchanged } = await store.skills.editInFolder('personal', async (dir) => {
    folder = writeTree(files, dir)
  })
  expect(notices).toEqual([`What was not saved (.cache/draft.md, .envrc, .git/HEAD) is kept in ${folder}.`])
  expect(unchanged[0].warnings).toContainEqual(expect.stringContaining(`skillpod push ${folder} --include .envrc`))
  await store.skills.push([folder], { include: ['.envrc'] })
  expect((await store.skills.read('personal')).files.map(({ path }) => path)).toEqual(['.envrc', 'SKILL.md'])
  rmSync(dirname(folder), { recursive: true })
})

test('an edit that the source has made too is no longer an edit', async () => {
  const { upstream } = await addSkill('taken-up')
  await edit('taken-up', 'top', 'MINE')
  upstream('top', 'MINE')
  await store.skills.update(['taken-up'])
  upstream('MINE', 'BETTER')
  expect((await store.skills.update(['taken-up'])).failed).toEqual([])
  expect(await textOf(store, 'taken-up')).toContain('BETTER')
})
