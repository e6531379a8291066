import { expect, test } from 'vitest'
import { commit } from '../api/skills/support.js'
import { skillMd, tempDir } from '../support/files.js'
import { runHost } from '../support/hosts.js'
import { openTestStore } from '../support/store.js'

test('the lock that the real `skills` command writes leads to its repository', async () => {
  const repo = commit(tempDir(), { 'skills/a/SKILL.md': skillMd('a'), 'skills/b/SKILL.md': skillMd('b') })
  const cwd = tempDir()
  await runHost('skills', ['add', `file://${repo}`, '-y', '--agent', 'codex', '--skill', 'a'], { cwd })
  const store = await openTestStore({ cwd })
  await expect(store.skills.addFromLock('skills.lock')).rejects.toMatchObject({ code: 'not-found' })
  await store.skills.addFromLock('skills-lock.json')
  expect(await store.skills.list()).toMatchObject([{ provenance: { kind: 'git', source: repo, path: 'skills/a' } }])
})
