import { beforeAll, expect, test } from 'vitest'
import { skillMd, writeTree } from '../../support/files.js'
import { openTestStore } from '../../support/store.js'
import { namesOf } from './support.js'

const source = writeTree({
  'skills/drive/SKILL.md': skillMd('drive', { body: 'Read ../common/notes.md and [the list](../../shared/list.md).' }),
  'skills/common/SKILL.md': skillMd('common', { body: 'See ../auth/SKILL.md.', extra: 'metadata: {internal: true}' }),
  'skills/common/notes.md': 'Notes.',
  'skills/auth/SKILL.md': skillMd('auth', { body: 'See ../drive/SKILL.md and ../ghost/SKILL.md.' }),
  'skills/unrelated/SKILL.md': skillMd('unrelated'),
  'shared/list.md': 'A list.',
})

let store
beforeAll(async () => {
  store = await openTestStore()
})

test.each([{ skills: ['drive'] }, { path: 'skills/drive' }, { pick: async () => ['drive'] }, {}])(
  'add with %o names the sibling and the file that were not taken',
  async (options) => {
    const { notices } = await store.skills.add(source, { ...options, dryRun: true })
    expect(notices).toContain('drive uses the skill common, which was not added. To take it too, set `withSiblings`.')
    expect(notices).toContainEqual(expect.stringMatching(/^drive refers to files .*: shared\/list\.md\./))
  },
)

test('siblings are taken on request, through a cycle, and one that nobody has is named', async () => {
  const { added, notices } = await store.skills.add(source, { path: 'skills/drive', withSiblings: true })
  expect(namesOf(added)).toEqual(['auth', 'common', 'drive'])
  expect(notices).toContain('auth uses the skill ghost, which neither this source nor the Pod has.')
  expect((await store.skills.get('auth')).provenance).toEqual({ kind: 'folder', source, path: 'skills/auth' })
  expect((await store.skills.add(source, { skills: ['drive'] })).notices.join()).not.toContain('common')
})

test('assign names what the agent lacks and takes it on request; unassign and remove say what breaks', async () => {
  await store.agents.create('dev')
  expect(await store.agents.assignMatching('dev', ['drive'])).toEqual(['drive'])
  expect(store.warnings.splice(0)).toContainEqual(expect.stringMatching(/^drive uses the skill common.*withSiblings/))
  await store.agents.assign('dev', ['drive'], { withSiblings: true, priority: 5 })
  expect(
    (await store.agents.get('dev')).assignments.map(({ skill, priority }) => `${skill} ${priority}`).sort(),
  ).toEqual(['auth 0', 'common 0', 'drive 5'])
  store.warnings.length = 0
  await store.agents.unassign('dev', ['common'])
  await store.skills.remove(['auth'])
  expect(store.warnings).toEqual([
    'drive uses common, and may no longer work for dev without it.',
    'common uses auth, and may no longer work without it.',
  ])
})

test('unassign says how to keep a skill from an agent that discovers it, whether or not it was assigned', async () => {
  await store.agents.create('curious', { autoDiscover: true })
  await store.agents.assign('curious', ['common'])
  store.warnings.length = 0
  await store.agents.unassign('curious', ['common'])
  for (const typed of ['drive', 'dr*'])
    await expect(store.agents.unassign('curious', [typed])).rejects.toMatchObject({ code: 'not-found' })
  expect(store.warnings).toEqual(Array(3).fill(expect.stringContaining('--agent curious')))
})
