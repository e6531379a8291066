import { beforeAll, expect, test } from 'vitest'
import { updateSkills } from '../../../src/api/skills/update.js'
import { sha256 } from '../../../src/base/digest.js'
import { listCollections, share, unshare } from '../../../src/store/sharing/collections.js'
import { repairCollections } from '../../../src/store/sharing/follow.js'
import { updateCatalog } from '../../../src/store/skills/catalog-entry.js'
import { skillMd, writeTree } from '../../support/files.js'
import { openTestStore, requestsDuring } from '../../support/store.js'
import { everythingIn, INDEX, indexOf, openOwner } from './support.js'

const BO = 'https://bo.example/profile/card#me'

let owner
let url
/** Runs once, in place of the owner's next write of the index. */
let atIndexWrite
beforeAll(async () => {
  const through = (send, target, init) => {
    const intercept = init?.method === 'PUT' && target.endsWith(INDEX) && atIndexWrite
    if (!intercept) return send(target, init)
    atIndexWrite = undefined
    return intercept(() => send(target, init))
  }
  owner = await openOwner({ through }, 'minutes', 'agenda', 'diary')
  ;({ url } = await share(owner, 'team', { skills: ['minutes', 'agenda'], public: true }))
})

const refuseOnce = () => {
  atIndexWrite = async () => new Response(null, { status: 507 })
}

/** The folder holds the index and exactly the current archives of these skills. */
async function expectFolderToHold(...names) {
  const { skills } = await indexOf(owner, url)
  const digests = await Promise.all(names.map(async (name) => (await owner.skills.get(name)).archiveDigest))
  const copies = await Promise.all(skills.map((skill) => owner.pod.get(new URL(skill.url, url + INDEX).href)))
  expect(skills.map(({ name, digest }) => [name, digest])).toEqual(
    names.map((name, i) => [name, `sha256:${digests[i]}`]),
  )
  expect(copies.map((copy) => sha256(copy.bytes))).toEqual(digests)
  expect((await everythingIn(owner, url)).filter((file) => !file.endsWith('/'))).toHaveLength(names.length + 1)
}

test('the index tells nothing of where a skill came from', async () => {
  const index = await indexOf(owner, url)
  expect(Object.keys(index.skills[0])).toEqual(['name', 'description', 'type', 'url', 'digest'])
  expect(JSON.stringify(index)).not.toContain(owner.source)
})

test('a skill that is not shared costs no request for sharing', async () => {
  const requests = await requestsDuring(owner, () => owner.revise('diary', 'Private.'))
  expect(requests.filter((request) => request.includes('skill-collections'))).toEqual([])
  expect(requests.filter((request) => request === 'GET .data/skills/catalog.ttl')).toHaveLength(1)
})

test("a collection follows an update and a rollback, and so does its reader's `update`", async () => {
  const reader = await openTestStore()
  await reader.skills.add(url, { skills: ['minutes'] })
  const { added } = await owner.revise('minutes', 'Second.')
  expect((await updateSkills(reader, [])).added).toMatchObject([{ revision: added[0].revision }])
  await owner.skills.rollback('minutes')
  await expectFolderToHold('agenda', 'minutes')
})

test('an interrupted update is finished by running it again', async () => {
  refuseOnce()
  await expect(owner.revise('minutes', 'Third.')).rejects.toThrow(/collection team has not followed yet/)
  await owner.skills.add(owner.source)
  await expectFolderToHold('agenda', 'minutes')
})

test('a slow writer does not leave its older index on top of a newer one', async () => {
  const rival = await openTestStore({ account: owner.account })
  atIndexWrite = async (send) => {
    await owner.revise('minutes', 'Fifth.', rival)
    return send()
  }
  const { added } = await owner.revise('minutes', 'Fourth.')
  expect((await owner.skills.get('minutes')).previousRevision).toBe(added[0].revision)
  await expectFolderToHold('agenda', 'minutes')
})

test('an interrupted removal is finished, and a new skill of that name is not shared', async () => {
  refuseOnce()
  await expect(owner.skills.remove(['agenda'])).rejects.toThrow(/has not followed/)
  await owner.revise('agenda', 'Another skill.')
  await expectFolderToHold('minutes')
})

test('a removed skill, and one that is taken out, leave the folder', async () => {
  await share(owner, 'team', { skills: ['agenda', 'diary'] })
  await owner.skills.remove(['agenda'])
  expect(await unshare(owner, 'team', { skills: ['diary'] })).toMatchObject({ skills: ['minutes'], public: true })
  await expectFolderToHold('minutes')
})

test('a collection that the catalog lost is still listed, is not reused unawares, and is repaired', async () => {
  await updateCatalog(owner, (catalog) => [catalog.setCollection('team')])
  const [copy] = (await indexOf(owner, url)).skills
  await owner.pod.put(new URL(copy.url, url + INDEX).href, 'damaged', 'application/gzip')
  expect(await listCollections(owner)).toMatchObject([{ name: 'team', public: true }])
  await expect(share(owner, 'team', { skills: ['diary'], with: [BO] })).rejects.toThrow(/is open to public/)
  expect(await repairCollections(owner)).toEqual(['team'])
  await expectFolderToHold('minutes')
})

test('bad input is refused before anything is written', async () => {
  await owner.pod.put(`${owner.url}skill-collections/mine/notes.txt`, 'private', 'text/plain')
  const refusals = [
    [() => share(owner, 'new', { skills: ['minutes'] }), /`public`.*`with`/],
    [() => share(owner, 'new', { skills: ['ghost'], public: true }), /no skill named ghost/],
    [() => share(owner, '..', { skills: ['minutes'], public: true }), /cannot be named/],
    [() => share(owner, 'team', { with: ['bo@example.org'] }), /not a WebID/],
    [() => share(owner, 'team', { with: ['http://www.w3.org/ns/solid/acp#PublicAgent'] }), /not a WebID/],
    [() => share(owner, 'mine', { skills: ['minutes'], public: true }), /notes\.txt is not part of the collection/],
    [() => unshare(owner, 'ghost'), /no collection named ghost/],
    [() => unshare(owner, 'team', { skills: ['diary'] }), /has no skill diary/],
    [() => unshare(owner, 'team', { with: [BO] }), /not shared with .* still public/],
    [() => unshare(owner, 'team', { skills: ['minutes'], public: true }), /not both/],
  ]
  const requests = await requestsDuring(owner, () =>
    Promise.all(refusals.map(([attempt, message]) => expect(attempt()).rejects.toThrow(message))),
  )
  expect(requests.filter((request) => !/^(GET|HEAD) /.test(request))).toEqual([])
})

test('dot files are listed before they are copied, and so are those that a new revision brings', async () => {
  const dir = writeTree({ 'SKILL.md': skillMd('dotted'), '.config/a.txt': 'a' })
  const heard = []
  const sharer = owner.reportingTo({
    warn: (message) => heard.push([message, owner.requests.some((each) => /^PUT .*\/dots\/.*gz/.test(each))]),
  })
  await sharer.skills.add(dir)
  await share(sharer, 'dots', { skills: ['dotted'], with: [BO] })
  await sharer.skills.add(writeTree({ '.notes': 'b' }, dir))
  expect(heard).toEqual([
    [expect.stringMatching(/to read: \.config\/a\.txt\.$/), false],
    [expect.stringMatching(/to read: \.notes\.$/), true],
  ])
})

test('a no to the dot files writes nothing', async () => {
  const refuse = { confirmDotFiles: async () => false }
  const requests = await requestsDuring(owner, () =>
    expect(share(owner, 'fresh', { skills: ['dotted'], public: true }, refuse)).rejects.toThrow('Nothing was shared'),
  )
  expect(requests.filter((request) => !/^(GET|HEAD) /.test(request))).toEqual([])
})
