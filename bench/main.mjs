// npm run bench -- [--quick] [--sizes 100,1000,10000] [--delays 0,50] [--only start,load,…]
// Prints Markdown tables. The manual's page on performance has the method.
import { cpus, totalmem } from 'node:os'
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { share } from '../dist/store/sharing/collections.js'
import { runInNamespace } from '../scripts/namespace.mjs'
import { hasOnlyLoopback } from '../test/support/only-loopback.mjs'
import { add, count, load, memory, processes, sidecar, start } from './cases.mjs'
import { discoveryCrawl, putAll } from './floors/requests.mjs'
import { end, hosts, hostsPod, mcp } from './hosts.mjs'
import { heading, settings, timed, within } from './measure.mjs'
import { library, nameOf, newPod, startServer, wideSkill, writeFolder } from './rig.mjs'
import { search } from './search.mjs'
import { vault } from './vault.mjs'

const CASES = { hosts, mcp, end, start, sidecar, load, processes, add, search, vault, memory }
/** These do not depend on the delay. */
const ON_LOOPBACK_ONLY = ['search', 'vault', 'memory']
const NOT_QUICK = ['add', ...ON_LOOPBACK_ONLY]
const text = { type: 'string' }
const { values } = parseArgs({ options: { quick: { type: 'boolean' }, sizes: text, delays: text, only: text } })
settings.quick = values.quick
const numbers = (list) => list.split(',').map(Number)
const sizes = numbers(values.sizes ?? (values.quick ? '100,1000' : '100,1000,10000'))
const delays = numbers(values.delays ?? '0,50')
const only = values.only?.split(',') ?? Object.keys(CASES).filter((name) => !(values.quick && NOT_QUICK.includes(name)))
if (
  only.some((name) => !Object.hasOwn(CASES, name)) ||
  sizes.some((size) => !(size >= 20)) ||
  delays.some((delay) => !(delay >= 0))
) {
  console.error(
    `--only takes ${Object.keys(CASES).join(', ')}; --sizes takes numbers from 20; --delays takes milliseconds.`,
  )
  process.exit(2)
}
if (only.includes('hosts') && !hasOnlyLoopback())
  process.exit(await runInNamespace(['test/hosts', 'test/field/packages/hosts'], process.argv.slice(1)))

console.log(
  `Node ${process.versions.node}, ${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB.`,
)
const server = await startServer()
const rig = { server, pods: new Map(), sources: new Map(), extras: await newPod(server.url) }
const names = (length) => Array.from({ length }, (_, index) => nameOf(index))

const plain = (prefix, files) =>
  Object.entries(files).map(([path, body]) => ({ path: prefix + path, type: 'text/markdown', body }))
await putAll(rig.extras, [...plain('plain/', library(sizes[0])), ...plain('plain-wide/', wideSkill('wide', 60))])
for (const [name, files] of [
  ['wide', 60],
  ['wider', 600],
])
  await rig.extras.store.skills.add(writeFolder(wideSkill(name, files)))
await rig.extras.store.agents.create('loader')
await rig.extras.store.agents.assign('loader', ['wide', 'wider'])

heading('Filling the Pods, on loopback')
let previous
for (const size of sizes) {
  const [pod, source] = [await newPod(server.url), writeFolder(library(size))]
  const time = await timed(async () => {
    const { added, failed } = await pod.store.skills.add(source)
    if (added.length !== size) throw new Error(failed[0].error)
  })
  if (previous) within(`Add ${count(size)} skills`, time, count(previous.size), previous.time, size / previous.size)
  previous = { size, time }
  await pod.store.agents.create('dev')
  await pod.store.agents.assign('dev', names(20))
  rig.pods.set(size, pod)
  rig.sources.set(size, source)
}
if (only.includes('processes'))
  rig.collection = (await share(rig.pods.get(sizes[0]).store, 'all', { skills: names(sizes[0]), public: true })).url
if (['hosts', 'mcp', 'end'].some((name) => only.includes(name))) rig.hostsPod = await hostsPod(server.url)
// A copy is only revalidated once its document is some seconds old.
await sleep(3100)

for (const delay of delays) {
  await server.setDelay(delay)
  // A server that has just started is slow until its code is compiled.
  for (let round = 0; round < (values.quick ? 2 : 5); round++) await discoveryCrawl(rig.extras, 'plain/')
  heading(delay > 0 ? `With ${delay} ms added to each round trip` : 'On loopback')
  for (const name of only) if (!ON_LOOPBACK_ONLY.includes(name) || delay === 0) await CASES[name](rig)
}
await server.stop()
