// A Pod's cost is per request, so each everyday change is held to its number.
import { expect, test } from 'vitest'
import { skillMd, skillsFolder, writeTree } from '../support/files.js'
import { openTestStore, requestsDuring } from '../support/store.js'

test('everyday changes take no more requests than they need', async () => {
  const store = await openTestStore()
  const { agents, settings, skills } = store
  const source = skillsFolder('a', 'b', 'c')
  await skills.add(source)
  const edit = () => skills.add(writeTree({ 'a/SKILL.md': skillMd('a', { body: 'New steps.' }) }, source))
  const counts = {}
  for (const [name, change] of Object.entries({
    'add again': () => skills.add(source),
    'add one': () => skills.add(skillsFolder('d')),
    'update one': edit,
    create: () => agents.create('dev'),
    assign: () => agents.assign('dev', ['a', 'b']),
    unassign: () => agents.unassign('dev', ['b']),
    disable: () => settings.setEnabled(['c'], false),
    remove: () => skills.remove(['c']),
    'remove an agent': () => agents.remove('dev'),
  }))
    counts[name] = (await requestsDuring(store, change)).length
  expect(counts).toEqual({
    'add again': 1,
    // Two of each are for the packs that search reads.
    'add one': 8,
    'update one': 9,
    create: 13,
    assign: 4,
    // One is for the catalog, which says whether the agent's other skills use this one.
    unassign: 4,
    disable: 4,
    remove: 12,
    'remove an agent': 9,
  })
})
