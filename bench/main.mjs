// npm run bench -- [--sizes 100,1000,10000] [--delays 0,50] [--only start,sidecar,load,processes,add,memory]
// Prints Markdown tables. docs/performance.md has the method.
import { cpus, totalmem } from 'node:os'
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { share } from '../dist/store/sharing/collections.js'
import { add, count, load, memory, processes, sidecar, start } from './cases.mjs'
import { discoveryCrawl, putAll } from './floors/requests.mjs'
import { heading, timed, within } from './measure.mjs'
import { library, nameOf, newPod, startServer, wideSkill, writeFolder } from './rig.mjs'

const CASES = { start, sidecar, load, processes, add, memory }
const option = (fallback) => ({ type: 'string', default: fallback })
const { values } = parseArgs({
  options: { sizes: option('100,1000,10000'), delays: option('0,50'), only: option(Object.keys(CASES).join()) },
})
const [sizes, delays] = [values.sizes, values.delays].map((list) => list.split(',').map(Number))
const only = values.only.split(',')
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
// A copy is only revalidated once its document is some seconds old.
await sleep(3100)

for (const delay of delays) {
  await server.setDelay(delay)
  // A server that has just started is slow until its code is compiled.
  for (let round = 0; round < 5; round++) await discoveryCrawl(rig.extras, 'plain/')
  heading(delay > 0 ? `With ${delay} ms added to each round trip` : 'On loopback')
  for (const name of only) if (name !== 'memory' || delay === 0) await CASES[name](rig)
}
await server.stop()
