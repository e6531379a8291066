import { skillMd, writeTree } from '../support/files.js'
import { openTestStore } from '../support/store.js'

/** A Pod whose agent `dev` has the skills that every host is tried with. `later` is in the Pod, and not assigned. */
export async function openLibrary(more = {}, options = {}) {
  const store = await openTestStore(options)
  const files = {
    'forms/SKILL.md': skillMd('forms', { description: 'Fill in <forms> & sign.' }),
    'forms/references/a guide.md': 'Fields first.\n',
    'unused/SKILL.md': skillMd('unused'),
    'manual/SKILL.md': skillMd('manual', { extra: 'disable-model-invocation: true' }),
    'later/SKILL.md': skillMd('later'),
    ...more,
  }
  const { added } = await store.skills.add(writeTree(files))
  await store.agents.create('dev')
  await store.agents.assign(
    'dev',
    added.map(({ name }) => name).filter((name) => name !== 'later'),
  )
  return store
}
