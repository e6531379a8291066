import { Readable } from 'node:stream'
import fc from 'fast-check'
import { DataFactory } from 'n3'
import { beforeAll, expect, test } from 'vitest'
import { bytesOf } from '../../src/base/bytes.js'
import { DocumentCache } from '../../src/solid/cache.js'
import { PodClient } from '../../src/solid/client.js'
import { listContainer, readDocument } from '../../src/solid/documents.js'
import { time } from '../../src/solid/rdf/datatypes.js'
import { parseTurtle, writeTurtle } from '../../src/solid/rdf/turtle.js'
import { udfs, xsd } from '../../src/solid/rdf/vocab.js'
import { policyCheck } from '../../src/store/agents/policy.js'
import { readAgent } from '../../src/store/agents/read.js'
import { warningTo } from '../../src/store/context.js'
import { addCredential } from '../../src/store/credentials/change.js'
import { listCredentials, selectCredential } from '../../src/store/credentials/list.js'
import { listModels, setModel } from '../../src/store/credentials/models.js'
import { setProvider } from '../../src/store/credentials/providers.js'
import { readRecords } from '../../src/store/records/read.js'
import { readSettings, updateSettings } from '../../src/store/settings.js'
import { readCatalog } from '../../src/store/skills/catalog.js'
import { readDraft } from '../../src/store/skills/catalog-entry.js'
import { saveSkill } from '../../src/store/skills/edit.js'
import { readHistory } from '../../src/store/skills/revisions.js'
import { examineStore } from '../../src/store/upkeep/examine.js'
import { collectGarbage } from '../../src/store/upkeep/gc.js'
import { skillMd } from '../support/files.js'
import { fillSamplePod } from '../support/sample-pod.js'
import { openTestStore, skillFiles } from '../support/store.js'

let real, documents, before
const served = new Map()

/** The sample Pod as the server gave it, with `text` at `url`. Files that are put stay in memory. */
function podWith(url, text) {
  const written = new Map(url ? [[url, Buffer.from(text)]] : [])
  const unsupported = []
  const fromServer = async (target, { method, headers }) => {
    const response = await real.pod.connection.send(target, { method, headers })
    return { ...response, bytes: await bytesOf(response.body ?? []) }
  }
  const send = async (target, init) => {
    if (init.method === 'PUT') written.set(target, Buffer.from(init.body))
    else if (!['GET', 'HEAD'].includes(init.method)) {
      unsupported.push(init.method)
      throw new Error(`This Pod takes no ${init.method}.`)
    }
    const key = `${init.method} ${target}`
    if (!served.has(key) && !written.has(target)) served.set(key, fromServer(target, init))
    const { bytes, ...head } = written.has(target)
      ? { status: 200, headers: new Map(), bytes: written.get(target) }
      : await served.get(key)
    return { ...head, body: Readable.from([bytes]) }
  }
  const pod = new PodClient({ ...real.pod.connection, send }, real.machine.config.network)
  const warnings = []
  const context = { ...warningTo(real, (warning) => warnings.push(warning)), pod, cache: new DocumentCache(pod) }
  return Object.assign(context, { warnings, unsupported })
}

/** What every reader gives, by entry. */
async function entriesOf(context) {
  const [catalog, { assignments, ...agent }, settings] = await Promise.all([
    readCatalog(context),
    readAgent(context, 'scribe'),
    readSettings(context),
  ])
  const histories = await Promise.all(['notes', 'weather-report'].map((name) => readHistory(context, name)))
  const { runs } = await readRecords(context, { since: new Date(0) })
  const keyed = (kind, list, idOf) => list.map((each) => [`${kind} ${idOf(each)}`, each])
  return Object.fromEntries([
    ['agent', agent],
    ['runs', runs],
    ['collections', [...(await readDraft(context)).collections()]],
    ['route', await selectCredential(context, 'anthropic').catch(({ code }) => ({ code }))],
    ...keyed('skill', catalog.all(), ({ meta }) => meta.name),
    ...keyed('assignment', assignments, ({ skill }) => skill),
    ...[...settings].map(([name, each]) => [`settings ${name}`, each]),
    ...keyed('revision', histories.flat(), ({ revision }) => revision),
    ...keyed('credential', await listCredentials(context), ({ id }) => id),
    ...keyed('model', await listModels(context), ({ id }) => id),
  ])
}

/** Everything that the entries let the agent do. */
function grantsIn(entries) {
  const { agent, route } = entries
  const grants = [
    ...['enabled', 'shell', 'autoDiscover'].filter((flag) => agent[flag]),
    ...['notes', 'deploy-x', 'other'].filter((name) => !policyCheck(agent)(name)),
    ...agent.capabilities,
    agent.write !== 'none' && agent.write,
    agent.maxConcurrent > 2 && 'more at once',
    ![route.baseUrl, route.proxyUrl].includes('about:invalid') &&
      route.baseUrl &&
      `key to ${route.baseUrl} by ${route.proxyUrl}`,
  ]
  for (const [key, entry] of Object.entries(entries)) {
    if (key.startsWith('skill')) grants.push(JSON.stringify([key, entry.meta.requires, entry.meta.modelInvocable]))
    if (key.startsWith('assignment') && entry.enabled) grants.push(`${key} at ${entry.pinned?.revision}`)
    if (key.startsWith('settings'))
      grants.push(entry.enabled && key, entry.network && `${key} network`, ...entry.hostEnv)
  }
  return grants.filter(Boolean)
}

beforeAll(async () => {
  real = await openTestStore()
  await fillSamplePod(real)
  await real.worker.recorder.send()
  for (const body of ['Third.', 'Fourth.'])
    await saveSkill(real, 'notes', skillFiles({ 'SKILL.md': skillMd('notes', { body }) }), {
      base: (await real.skills.get('notes')).revision,
    })
  await real.agents.update('scribe', { allow: ['n*', 'd*'], shell: false })
  await updateSettings(real, ['notes'], (settings) => ({ ...settings, enabled: false }))
  await setProvider(real, { provider: 'anthropic', baseUrl: 'https://llm.example/v1' })
  await setModel(real, { provider: 'anthropic', id: 'demo-1', isDefault: true })
  await addCredential(real, { provider: 'anthropic', id: 'work', apiKey: 'key', proxyUrl: 'http://via.example/' })
  const below = async (url) => {
    if (url.endsWith('.ttl')) return readDocument(real.pod, url)
    const members = url.endsWith('/') ? await listContainer(real.pod, url) : []
    return (await Promise.all(members.map((member) => below(member.url)))).flat()
  }
  documents = [...(await below(`${real.url}.data/`)), ...(await below(`${real.url}settings/`))].sort((a, b) =>
    a.url.localeCompare(b.url),
  )
  before = await entriesOf(podWith())
})

const MARK = 'MARK-OF-DAMAGE'
/** Each replaces a triple's object, or with a line of its own, the whole triple. */
const DAMAGE = {
  'a blank node': '[]',
  'invalid Turtle': '"unclosed',
  'a bad escape': '"\\q"',
  'a lost predicate': undefined,
  'text in place of a typed value': '"{oops"',
  'JSON of another form': '"[7]"',
}
const isPlainText = ({ termType, datatype }) => termType === 'Literal' && datatype.value === xsd('string')

function damaged({ url, graph }, quad, kind) {
  const marked = DataFactory.quad(quad.subject, quad.predicate, DataFactory.literal(MARK))
  const turtle = writeTurtle(
    graph.quads.map((each) => (each === quad ? marked : each)),
    url,
  )
  if (DAMAGE[kind]) return turtle.replace(`"${MARK}"`, DAMAGE[kind])
  return turtle.replace(new RegExp(`\\S+ (?="${MARK}")`), '?? ')
}

async function checkDamage(document, quad, kind) {
  const where = `${kind} at ${quad.subject.value} ${quad.predicate.value}`
  const context = podWith(document.url, damaged(document, quad, kind))
  const after = await entriesOf(context)
  // A skill's needs are inferred again when they are damaged, so losing them costs nothing.
  const withoutNeeds = (entry) => JSON.stringify(entry, (key, value) => (key === 'needs' ? undefined : value))
  const changed = Object.keys({ ...before, ...after }).filter(
    (key) => withoutNeeds(before[key]) !== withoutNeeds(after[key]),
  )
  // These are worked out from other entries: a provider's selection, and whether a skill's key is in use.
  const isDerived = (key) => key === 'route' || (document.url === real.layout.settings && key.startsWith('credential'))
  expect(changed.filter((key) => !isDerived(key)).length, where).toBeLessThanOrEqual(1)
  expect(grantsIn(before), where).toEqual(expect.arrayContaining(grantsIn(after)))
  const isNamed = context.warnings.some(({ subject }) => subject.startsWith(document.url))
  const spent = await collectGarbage(context, { graceMs: -60_000, dryRun: true }).catch((error) => {
    expect([kind, error.problem], where).toEqual([
      expect.stringMatching(/lost|Turtle/),
      expect.stringContaining('Nothing was deleted'),
    ])
    return []
  })
  expect(
    spent.map(({ revision }) => revision),
    where,
  ).not.toContain(before['assignment notes'].pinned.revision)

  const examine = (repair) =>
    examineStore(context, repair).catch((error) => {
      // A few examinations go on to patch or delete, which needs a real server. Such a case is passed over.
      fc.pre(context.unsupported.length === 0)
      throw error
    })
  const { findings } = await examine(true)
  expect(
    findings.filter(({ repaired }) => !repaired),
    where,
  ).toEqual([])
  if (changed.length > 0) expect([isNamed, findings.length > 0], where).toEqual([true, true])
  context.warnings.length = 0
  const repaired = await entriesOf(context)
  expect([context.warnings, (await examine(false)).findings], where).toEqual([[], []])
  expect(grantsIn(before), where).toEqual(expect.arrayContaining(grantsIn(repaired)))
  expect(Object.keys(repaired).sort(), where).toEqual(Object.keys(before).sort())
  return repaired
}

test('a malformed triple costs one entry, grants nothing, is named with its document, and is repaired', {
  timeout: 600_000,
}, async () => {
  const read = documents.filter(({ url }) => !url.includes('/contacts/'))
  const triple = fc
    .constantFrom(...read)
    .chain((document) => fc.tuple(fc.constant(document), fc.constantFrom(...document.graph.quads)))
  const property = fc.asyncProperty(
    fc.noBias(triple),
    fc.constantFrom(...Object.keys(DAMAGE)),
    async ([document, quad], kind) => {
      // Other text in place of text is an edit, and so is any provider or author, since one may be named by text alone.
      const takesAnyText =
        isPlainText(quad.object) || /#(provider|defaultModel|isProvidedBy|wasAttributedTo)$/.test(quad.predicate.value)
      fc.pre(!(/text|JSON/.test(kind) && takesAnyText))
      // A record of a run with another tool or action is another app's.
      fc.pre(!(kind === 'a blank node' && /#(sessionTool|action)$/.test(quad.predicate.value)))
      await checkDamage(document, quad, kind)
    },
  )
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.SKILLPOD_TEST_RUNS ?? 40), endOnFailure: true })
})

test.each([
  ['catalog.ttl', 'requiresOneOf'],
  ['catalog.ttl', 'currentRevision'],
  ['catalog.ttl', 'entryCount'],
  ['index.ttl', 'pinnedRevision'],
  ['index.ttl', 'archiveSize'],
  ['.ttl', 'frontmatter'],
])('in %s, a malformed %s is restored as it was', async (file, term) => {
  const isIt = ({ predicate }) => predicate.value === udfs(term)
  const document = documents.find(({ url, graph }) => url.endsWith(file) && graph.quads.some(isIt))
  expect(await checkDamage(document, document.graph.quads.find(isIt), 'text in place of a typed value')).toEqual(before)
})

test.each([
  ['index.ttl', 'deniesSkill'],
  ['index.ttl', 'allowsSkill'],
  ['providers/anthropic.ttl', 'baseUrl'],
  ['credentials.ttl', 'proxyUrl'],
  ['skills.ttl', 'enabled'],
])('in %s, a lost %s grants nothing', async (file, term) => {
  const document = documents.find(({ url }) => url.endsWith(file))
  const quad = document.graph.quads.findLast(({ predicate }) => predicate.value.endsWith(`#${term}`))
  for (const kind of ['a blank node', 'invalid Turtle', 'a lost predicate']) await checkDamage(document, quad, kind)
})

test('an entry that a server garbled is written again from its revision', async () => {
  const { url, graph } = documents.find((document) => document.url === real.layout.catalog)
  const context = podWith(
    url,
    writeTurtle(graph.quads, url)
      .replace('☀️', '\uf680')
      .replace(/(alwaysEligible) true/, '$1 false'),
  )
  expect((await examineStore(context)).findings).toMatchObject([
    { message: expect.stringContaining('differs from its revision') },
  ])
})

test('a policy that was cut off is repaired as one that denies everything', async () => {
  const { url, graph } = documents.find((document) => document.url.endsWith('index.ttl'))
  const context = podWith(
    url,
    writeTurtle(
      graph.quads.filter(({ subject }) => !subject.value.endsWith('#policy')),
      url,
    ),
  )
  await expect(readAgent(context, 'scribe')).rejects.toMatchObject({ code: 'corrupt', subject: url })
  await examineStore(context, true)
  expect(await readAgent(context, 'scribe')).toMatchObject({ deny: ['*'], autoDiscover: false })
  expect(parseTurtle((await context.pod.get(`${url}.damaged.txt`)).bytes.toString(), url).quads).not.toEqual([])
})

test.each([
  ['2026-02-28T23:59:59.000Z', '2026-02-28T23:59:59.000Z'],
  ['2026-02-30T00:00:00.000Z', '2026-03-02T00:00:00.000Z'],
  ['2026-02-01T24:00:00.000Z', '2026-02-02T00:00:00.000Z'],
  ['2026-02-01T01:00:00+02:00', '2026-01-31T23:00:00.000Z'],
  ['2026-13-01T00:00:00.000Z', undefined],
])('the time %s reads as %s, so that times compare as text', (written, read) => {
  expect(time.parse(DataFactory.literal(written))).toBe(read)
})
