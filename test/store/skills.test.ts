import { randomBytes } from 'node:crypto'
import { existsSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { diffRevisions } from '../../src/api/skills/diff.js'
import { readDocument, updateDocument } from '../../src/solid/documents.js'
import { insertion, triples } from '../../src/solid/rdf/triples.js'
import { saveSkill } from '../../src/store/skills/edit.js'
import { pullSkill } from '../../src/store/skills/pull.js'
import { readTree, skillMd, skillsFolder, tempDir, writeTree } from '../support/files.js'
import { openTestStore, podText, requestsDuring, skillFiles } from '../support/store.js'

const names = (skills) => skills.map((skill) => skill.name ?? skill.meta.name)
const version = (dir, body) => writeTree({ 'SKILL.md': skillMd('notes', { body }) }, dir)

describe('adding', () => {
  test('bytes, odd file names and executable flags come back the same', async () => {
    const store = await openTestStore()
    const source = writeTree({
      'SKILL.md': skillMd('odd'),
      'run.sh': { content: '#!/bin/sh\n', executable: true },
      'x.acl': 'not turtle',
      '.meta': '',
      'a #1$.b': randomBytes(300_000),
      [`深/${'long'.repeat(50)}.md`]: 'text\r\n',
    })
    await store.skills.add(source)
    expect(readTree(await pullSkill(store, await store.skills.get('odd'), tempDir()))).toEqual(readTree(source))
    expect(await podText(store, '.data/skills/odd/SKILL.md')).toBe(skillMd('odd'))
  })

  test('a skill costs three requests, and adding it again writes nothing', async () => {
    const store = await openTestStore()
    const source = skillsFolder('a', 'b', 'c', 'd')
    const first = await requestsDuring(store, () => store.skills.add(source))
    expect(first.filter((request) => !/catalog\.ttl$|skill-search/.test(request))).toHaveLength(12)
    expect(first).toHaveLength(17)
    const again = await requestsDuring(store, async () =>
      expect(names((await store.skills.add(source)).unchanged)).toEqual(['a', 'b', 'c', 'd']),
    )
    expect(again).toEqual(['GET .data/skills/catalog.ttl'])
  })

  test('one bad skill does not stop the others', async () => {
    const store = await openTestStore({ config: { limits: { skillFiles: 2 } } })
    const source = writeTree({
      'good/SKILL.md': skillMd('good'),
      'bare/SKILL.md': '# Nothing\n',
      'big/SKILL.md': skillMd('big'),
      'big/1': '',
      'big/2': '',
    })
    const { added, failed } = await store.skills.add(source)
    expect(added).toMatchObject([{ name: 'good', path: 'good' }])
    expect(failed).toMatchObject([
      { path: 'bare', error: expect.stringContaining('frontmatter') },
      { path: 'big', error: expect.stringContaining('limits.skillFiles') },
    ])
    expect(await store.pod.head(store.layout.container('big'))).toBeUndefined()
  })

  test('text that looks like Turtle stays text, through a patch too', async () => {
    const store = await openTestStore()
    const description = 'a""" . <#x> <y> "z" . } ; \\u0041 \\ \n\r\t\u0001 ?v 😀 中文'
    await store.skills.add(skillsFolder('first'))
    const dir = writeTree({ 'SKILL.md': skillMd('技能', { description }) })
    await store.skills.add(dir)
    expect((await store.skills.get('技能')).meta.description).toBe(description)
    await store.skills.add(writeTree({ 'SKILL.md': skillMd('技能', { description: 'Plain.' }) }, dir))
    expect((await store.skills.get('技能')).meta.description).toBe('Plain.')
  })

  test('a name from another source is refused, unless forced or renamed', async () => {
    const store = await openTestStore()
    const tree = writeTree({ 'notes/SKILL.md': skillMd('notes') })
    await store.skills.add(tree)
    expect((await store.skills.add(version(join(tree, 'notes'), 'same folder'))).added).toHaveLength(1)
    const other = version(tempDir(), 'other')
    expect((await store.skills.add(other)).failed[0].error).toMatch(/`as`.*`force`/)
    expect(names((await store.skills.add(other, { as: 'notes-2' })).added)).toEqual(['notes-2'])
    expect(names((await store.skills.add(other, { force: true })).added)).toEqual(['notes'])
  })

  test('a dry run writes nothing', async () => {
    const store = await openTestStore()
    expect(names((await store.skills.add(skillsFolder('a'), { dryRun: true })).added)).toEqual(['a'])
    expect(store.requests).toEqual(['GET .data/skills/catalog.ttl'])
  })

  test('an override of the audit holds for that revision only', async () => {
    const store = await openTestStore()
    const dir = writeTree({
      'SKILL.md': skillMd('risky'),
      'go.sh': `TOKEN=ghp_${randomBytes(40).toString('base64').replace(/\W/g, '').slice(0, 36)}\n`,
    })
    expect((await store.skills.add(dir)).failed[0].error).toMatch(/live-token at go.sh:1/)
    await store.skills.add(dir, { allowBlocked: true })
    expect((await store.skills.read('risky')).revision).toMatchObject({
      audit: 'overridden',
      findings: [{ rule: 'live-token', blocks: true }],
    })
    expect((await store.skills.add(dir)).unchanged).toHaveLength(1)
    expect((await store.skills.add(writeTree({ more: '' }, dir))).failed).toHaveLength(1)
  })

  test('a repaired skill keeps its original', async () => {
    const store = await openTestStore()
    const original = '---\nname: Excel / XLSX\ndescription: Use when: tables\n---\nBody\n'
    await store.skills.add(writeTree({ 'SKILL.md': original }))
    const entry = await store.skills.get('Excel / XLSX')
    const read = async (options) =>
      readTree(await pullSkill(store, entry, tempDir(), options))['SKILL.md'].content.toString()
    expect(await read({})).toContain('name: excel-xlsx')
    expect(await read({ original: true })).toBe(original)
  })
})

describe('concurrent writers', () => {
  test('eight of them lose nothing', async () => {
    const first = await openTestStore()
    await first.agents.create('shared')
    const stores = await Promise.all(Array.from({ length: 8 }, () => openTestStore({ account: first.account })))
    await Promise.all(
      stores.map(async (store, index) => {
        const own = [`a${index}`, `b${index}`]
        expect((await store.skills.add(skillsFolder(...own))).failed).toEqual([])
        await store.agents.assign('shared', own)
        expect((await store.skills.add(version(tempDir(), `by ${index}`), { force: true })).failed).toEqual([])
      }),
    )
    expect(await first.skills.list()).toHaveLength(17)
    expect((await first.agents.get('shared')).assignments).toHaveLength(16)
    expect(await first.skills.history('notes')).toHaveLength(8)
    const { files } = await first.skills.read('notes')
    expect(await podText(first, '.data/skills/notes/SKILL.md')).toBe(files[0].bytes.toString())
  })

  test('an edit made on a stale revision is a conflict', async () => {
    const store = await openTestStore()
    const edit = (body, base) =>
      saveSkill(store, 'notes', skillFiles({ 'SKILL.md': skillMd('notes', { body }) }), { base })
    const { revision } = await edit('one', null)
    const outcomes = await Promise.allSettled([edit('two', revision), edit('three', revision)])
    expect(outcomes.map(({ reason }) => reason?.code ?? 'saved').sort()).toEqual(['conflict', 'saved'])
    await expect(edit('four', null)).rejects.toMatchObject({ code: 'conflict' })
  })

  test('a server without N3 Patch is written with If-Match', async () => {
    const through = (send, url, init) =>
      init.method === 'PATCH' ? Promise.resolve(new Response(null, { status: 415 })) : send(url, init)
    const store = await openTestStore({ through })
    await store.skills.add(skillsFolder('a'))
    await store.skills.add(skillsFolder('b'))
    await store.skills.remove(['a'])
    expect(names(await store.skills.list())).toEqual(['b'])
  })
})

describe('the catalog', () => {
  test("keeps other apps' triples, and relative IRIs", async () => {
    const store = await openTestStore()
    const dir = version(tempDir(), 'one')
    await store.skills.add(dir)
    const rating = 'https://other.example/rating'
    await updateDocument(store.pod, store.layout.catalog, () =>
      insertion(triples(store.layout.skill('notes'), { [rating]: 5 })),
    )
    await store.skills.add(version(dir, 'two'))
    expect(
      (await readDocument(store.pod, store.layout.catalog)).graph.resource(store.layout.skill('notes')).number(rating),
    ).toBe(5)
    expect(await podText(store, '.data/skills/catalog.ttl')).not.toContain(store.account.issuer)
  })

  test('does not read as a shorter one when it is cut off', async () => {
    const store = await openTestStore()
    await store.skills.add(skillsFolder('a', 'b'))
    const text = await podText(store, '.data/skills/catalog.ttl')
    for (const end of [text.indexOf('<#b>'), text.length - 20, 0]) {
      await store.pod.put(store.layout.catalog, text.slice(0, end), 'text/turtle')
      await expect(store.skills.list()).rejects.toMatchObject({
        code: 'corrupt',
        message: expect.stringContaining('doctor'),
      })
    }
  })

  test('is refused, and never rewritten, in a newer format', async () => {
    const store = await openTestStore()
    await store.skills.add(skillsFolder('a'))
    const newer = (await podText(store, '.data/skills/catalog.ttl')).replace('formatVersion 1', 'formatVersion 2')
    await store.pod.put(store.layout.catalog, newer, 'text/turtle')
    for (const act of [
      () => store.skills.list(),
      () => store.skills.add(skillsFolder('b')),
      () => store.skills.remove(['a']),
    ]) {
      await expect(act()).rejects.toThrow(/format 2.*Upgrade/)
    }
    expect(await podText(store, '.data/skills/catalog.ttl')).toBe(newer)
  })
})

describe('revisions', () => {
  test('history, diff and rollback walk through them', async () => {
    const store = await openTestStore()
    const dir = tempDir()
    const ids = []
    for (const body of ['one', 'two', 'three']) ids.push((await store.skills.add(version(dir, body))).added[0].revision)
    expect((await store.skills.history('notes')).map(({ revision }) => revision)).toEqual(ids.toReversed())
    expect((await diffRevisions(store, 'notes')).files).toMatchObject([
      { path: 'SKILL.md', patch: expect.stringContaining('-two\n+three') },
    ])
    expect((await store.skills.rollback('notes')).revision).toBe(ids[1])
    expect((await store.skills.rollback('notes')).revision).toBe(ids[0])
    expect(await podText(store, '.data/skills/notes/SKILL.md')).toContain('one')
    await expect(store.skills.rollback('notes')).rejects.toThrow('no earlier revision')
    await store.skills.remove(['notes'])
    expect(await podText(store, '.data/skills/notes/SKILL.md')).toBeUndefined()
    await store.skills.rollback('notes', ids[2].slice(0, 8))
    expect((await store.skills.get('notes')).revision).toBe(ids[2])
  })

  test('an outside edit to the plain SKILL.md is reported and kept', async () => {
    const store = await openTestStore()
    const dir = version(tempDir(), 'one')
    await store.skills.add(dir)
    await store.pod.put(store.layout.plainCopy('notes'), 'edited in a browser', 'text/markdown')
    await store.skills.add(version(dir, 'two'))
    expect(await podText(store, '.data/skills/notes/SKILL.md')).toBe('edited in a browser')
    expect(store.warnings).toEqual([expect.stringContaining('edited outside')])
  })

  test('pull replaces only what the Pod can give back', async () => {
    const store = await openTestStore()
    const [dir, to] = [version(tempDir(), 'one'), tempDir()]
    const pull = async (options) => pullSkill(store, await store.skills.get('notes'), to, options)
    await store.skills.add(dir)
    await pull()
    await store.skills.add(version(dir, 'two'))
    writeFileSync(join(await pull(), 'mine.txt'), 'mine')
    await expect(pull()).rejects.toMatchObject({ code: 'conflict' })
    expect(existsSync(join(to, 'notes/mine.txt'))).toBe(true)
    expect(readTree(await pull({ force: true }))).toEqual(readTree(dir))
    expect(readdirSync(to)).toEqual(['notes'])
  })
})
