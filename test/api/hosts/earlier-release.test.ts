// What hosts need of skills that the first release stored, and what finding it out costs.
import { beforeAll, expect, test } from 'vitest'
import { instructionsAhead } from '../../../src/api/hosts/instructions-ahead.js'
import { updateDocument } from '../../../src/solid/documents.js'
import { udfs } from '../../../src/solid/rdf/vocab.js'
import { listPacks, replacePacks } from '../../../src/store/search/packs.js'
import { archivesIn } from '../../faces/tools/support.js'
import { skillMd, writeTree } from '../../support/files.js'
import { openTestStore, requestsDuring } from '../../support/store.js'

const POLICIES = {
  allowed: 'policy:\n  allow_implicit_invocation: true\n',
  broken: 'policy: [',
  explicit: 'policy: {allow_implicit_invocation: false}\n',
}
const NAMES = [...Object.keys(POLICIES), 'plain-1', 'plain-2', 'plain-3']
const FILES = Object.fromEntries(
  NAMES.flatMap((name) => [
    [`${name}/SKILL.md`, skillMd(name)],
    name in POLICIES ? [`${name}/agents/openai.yaml`, POLICIES[name]] : [`${name}/notes.md`, 'Notes.'],
  ]),
)

let owner
const newMachine = (options) => openTestStore({ account: owner.account, config: { recordRuns: false }, ...options })

async function hiddenOn(store) {
  await using run = await store.runs.start({ agent: 'dev' })
  return run.hidden.map(({ name }) => name)
}

beforeAll(async () => {
  owner = await openTestStore({ config: { recordRuns: false } })
  await owner.skills.add(writeTree(FILES))
  await owner.agents.create('dev')
  await owner.agents.assign('dev', NAMES)
})

test('agents/openai.yaml keeps a skill from the model at no cost, also one in a folder', async () => {
  const requests = await requestsDuring(owner, async () => expect(await hiddenOn(owner)).toEqual(['explicit']))
  expect(requests.length).toBeLessThanOrEqual(4)
  const cwd = writeTree({
    'skills/allowed/SKILL.md': skillMd('allowed'),
    'skills/allowed/agents/openai.yaml': POLICIES.explicit,
  })
  expect(await hiddenOn(await newMachine({ cwd }))).toEqual(['allowed', 'explicit'])
})

test('where the catalog does not say, one machine finds out for all', async () => {
  await updateDocument(owner.pod, owner.layout.catalog, ({ graph }) => ({
    delete: NAMES.flatMap((name) => graph.resource(owner.layout.skill(name)).with(udfs('modelInvocable'))),
    insert: [],
  }))
  const [first, second] = [await newMachine(), await newMachine()]
  const extra = async (store) =>
    (await requestsDuring(store, async () => expect(await hiddenOn(store)).toEqual(['explicit']))).filter((request) =>
      /invokers|[\da-f]{64}/.test(request),
    )
  expect(archivesIn(await extra(first))).toHaveLength(Object.keys(POLICIES).length)
  expect(await extra(first)).toEqual([])
  expect(await extra(second)).toEqual(['GET .data/skill-invokers.json'])
})

test('instructions that the packs lack are fetched once, without archives, and then cost two requests', async () => {
  await replacePacks(owner, await listPacks(owner), new Map())
  const revisions = await owner.skills.list()
  const read = (store) =>
    requestsDuring(store, async () => {
      const texts = await instructionsAhead(
        store,
        'dev',
        revisions.map((stored) => ({ stored })),
      )
      expect(revisions.map(({ instructionsDigest }) => texts.get(instructionsDigest))).toEqual(
        NAMES.map((name) => skillMd(name)),
      )
    })
  const [first, second] = [await newMachine(), await newMachine()]
  expect(archivesIn(await read(first))).toEqual([])
  expect(await read(second)).toHaveLength(2)
  expect(await read(second)).toEqual([])
})
