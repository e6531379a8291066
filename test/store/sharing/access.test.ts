import { beforeAll, describe, expect, test } from 'vitest'
import { listCollections, share, unshare } from '../../../src/store/sharing/collections.js'
import { connectAs, createAccount, sharedServer, startServer } from '../../support/pod.js'
import { openTestStore, requestsDuring } from '../../support/store.js'
import { everythingIn, INDEX, openOwner, readable } from './support.js'

const servers = {}
beforeAll(async () => {
  ;[servers.WAC, { url: servers.ACP }] = await Promise.all([sharedServer(), startServer({ acp: true })])
})

/** Rules for the folder above the collections that let anyone read and write below it. */
const WIDE_OPEN = {
  WAC: (owner) => [
    '.acl',
    `@prefix : <http://www.w3.org/ns/auth/acl#>.
     <#o> a :Authorization; :agent <${owner}>; :accessTo <./>; :default <./>; :mode :Read, :Write, :Control.
     <#p> a :Authorization; :agentClass <http://xmlns.com/foaf/0.1/Agent>; :accessTo <./>; :default <./>; :mode :Read, :Write.`,
  ],
  ACP: () => [
    '.acr',
    `@prefix : <http://www.w3.org/ns/solid/acp#>. @prefix acl: <http://www.w3.org/ns/auth/acl#>.
     <#r> a :AccessControlResource; :resource <./>;
       :accessControl <#c>; :memberAccessControl <#c>.
     <#c> a :AccessControl; :apply [
       a :Policy; :allow acl:Read, acl:Append, acl:Write; :anyOf [ a :Matcher; :agent :PublicAgent ] ].`,
  ],
}

describe.each(['WAC', 'ACP'])('under %s', (system) => {
  let owner
  let bo
  let cy
  let team
  const ours = async () =>
    (await Promise.all(['.data/', 'skill-collections/'].map((path) => everythingIn(owner, owner.url + path)))).flat()
  const put = (send, url) => send(url, { method: 'PUT', headers: { 'content-type': 'text/turtle' }, body: '' })

  beforeAll(async () => {
    const accounts = await Promise.all([0, 1, 2].map(() => createAccount(servers[system])))
    ;[owner, bo, cy] = await Promise.all([
      openOwner({ account: accounts[0] }, 'minutes', 'diary'),
      openTestStore({ account: accounts[1] }),
      connectAs(accounts[2]),
    ])
  })

  test('before sharing, no outsider reads anything', async () => {
    const urls = await ours()
    expect(await readable(owner.pod.fetch, urls)).toContain(owner.layout.catalog)
    for (const send of [bo.pod.fetch, fetch]) expect(await readable(send, urls)).toEqual([])
  })

  test('after sharing, only the named person reads, and only that collection', async () => {
    const requests = await requestsDuring(owner, async () => {
      team = await share(owner, 'Team', { skills: ['minutes'], with: [bo.pod.webId] })
    })
    const writes = requests.filter((request) => /^(PUT|PATCH) skill-collections.*[^/]$/.test(request))
    expect(writes[0]).toMatch(/team\/\.ac[lr]$/)
    await share(owner, 'other', { skills: ['diary'], with: [cy.webId] })
    const urls = await ours()
    const inTeam = urls.filter((url) => url.startsWith(team.url))
    expect(inTeam).toHaveLength(5)
    expect(await readable(bo.pod.fetch, urls)).toEqual(inTeam)
    expect(await readable(cy.fetch, inTeam)).toEqual([])
    expect(await readable(fetch, urls)).toEqual([])
  })

  test('the reader can change nothing, and cannot see the rules', async () => {
    const rules = team.url + WIDE_OPEN[system]()[0]
    const attempts = [
      ...[team.url + INDEX, `${team.url}new.ttl`, rules].map((url) => put(bo.pod.fetch, url)),
      bo.pod.fetch(team.url + INDEX, { method: 'DELETE' }),
      bo.pod.fetch(rules),
    ]
    expect((await Promise.all(attempts)).map(({ status }) => status)).toEqual([403, 403, 403, 403, 403])
  })

  test('the reader adds it with their own login', async () => {
    expect((await bo.skills.add(team.url)).added).toMatchObject([
      { name: 'minutes', revision: (await owner.skills.get('minutes')).revision },
    ])
  })

  test('readers come and go, two at once, and the owner stays in control', async () => {
    await Promise.all([share(owner, 'team', { public: true }), share(owner, 'team', { with: [cy.webId] })])
    expect(await readable(fetch, [team.url + INDEX])).toHaveLength(1)
    expect((await put(fetch, team.url + INDEX)).status).toBe(401)
    const { warnings } = await unshare(owner, 'team', { with: [bo.pod.webId] })
    expect(warnings).toEqual([expect.stringContaining('still public')])
    await unshare(owner, 'team', { public: true })
    await expect(unshare(owner, 'team', { with: [owner.pod.webId] })).rejects.toThrow(/always keeps access/)
    for (const send of [bo.pod.fetch, fetch]) expect(await readable(send, [team.url + INDEX])).toEqual([])
    const [, listed] = await listCollections(owner)
    expect(listed).toMatchObject({ name: 'team', skills: ['minutes'], public: false, readers: [cy.webId] })
    expect(listed.access).toContainEqual({ who: owner.pod.webId, modes: ['read', 'write', 'control'] })
  })

  test('after unsharing, nothing is left', async () => {
    const before = await everythingIn(owner, team.url)
    expect(await readable(cy.fetch, before)).toEqual(before)
    await unshare(owner, 'team')
    for (const send of [cy.fetch, owner.pod.fetch]) expect(await readable(send, before)).toEqual([])
  })

  test('a collection inherits nothing from a folder that is open to all', async () => {
    const [name, rules] = WIDE_OPEN[system](owner.pod.webId)
    await owner.pod.put(`${owner.url}skill-collections/${name}`, rules, 'text/turtle')
    expect((await put(fetch, `${owner.url}skill-collections/proof.ttl`)).status).toBe(201)
    const again = await share(owner, 'team', { skills: ['diary'], with: [bo.pod.webId] })
    expect(again).toMatchObject({ skills: ['diary'], public: false, readers: [bo.pod.webId] })
    const urls = await everythingIn(owner, again.url)
    for (const send of [cy.fetch, fetch]) expect(await readable(send, urls)).toEqual([])
    expect(await readable(bo.pod.fetch, urls)).toEqual(urls)
    expect((await put(bo.pod.fetch, again.url + INDEX)).status).toBe(403)
  })
})

test('a reader on another server adds a collection only when they present their login', async () => {
  const [owner, reader] = await Promise.all([
    openOwner({}, 'minutes'),
    createAccount(servers.ACP).then((account) => openTestStore({ account })),
  ])
  const { url } = await share(owner, 'team', { skills: ['minutes'], with: [reader.pod.webId] })
  await expect(reader.skills.add(url)).rejects.toMatchObject({ code: 'denied' })
  expect((await reader.skills.add(url, { withLogin: true })).added).toMatchObject([{ name: 'minutes' }])
})
