// Prints how far loading one skill raises this process's peak memory, in bytes: load-memory.mjs AGENT SMALL LARGE
import { openStore, startRun } from '../dist/index.js'

const [agent, small, large] = process.argv.slice(2)
const store = await openStore()
const run = await startRun(store, { agent })
await run.load(small)
const before = process.memoryUsage.rss()
await run.load(large)
console.log(process.resourceUsage().maxRSS * 1024 - before)
await run.close()
await store.close()
