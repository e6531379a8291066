// Prints how far loading one skill raises this process's peak memory, in bytes: load-memory.mjs AGENT SMALL LARGE
import { openStore, startRun } from '../dist/index.js'

const [agent, small, large] = process.argv.slice(2)
const store = await openStore()
const run = await startRun(store, { agent })
await run.load(small)
const before = process.memoryUsage.rss()
// The kernel's own peak would count the parent's memory, from before this program replaced the fork.
let peak = before
const sampler = setInterval(() => {
  peak = Math.max(peak, process.memoryUsage.rss())
}, 2)
await run.load(large)
clearInterval(sampler)
console.log(peak - before)
await run.close()
await store.close()
