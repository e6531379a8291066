// Four sidecars publish and load at once against a server of several processes, and one is killed midway.
// It fails unless every update that was acknowledged is in the Pod.
import assert from 'node:assert/strict'
import { examineStore } from '../../dist/store/upkeep/examine.js'
import { newPod, skillText, startSidecar, writeFolder } from '../rig.mjs'
import { startCluster } from './server.mjs'

const [SIDECARS, WORKERS, ROUNDS] = [4, 2, 12]

const cluster = await startCluster(WORKERS)
const pod = await newPod(cluster.url)
await pod.store.skills.add(writeFolder({ 'SKILL.md': skillText('shared', 0) }))
await pod.store.agents.create('dev')
const sidecars = await Promise.all(
  Array.from({ length: SIDECARS }, () => startSidecar(pod.environment({ cache: { ttlSeconds: 1 } }))),
)
const acknowledged = { published: [], assigned: [], edits: [], loads: 0, conflicts: 0 }
let killed

/** All four add files to one skill, each on the revision that it last saw. */
async function editShared(call, path) {
  for (let attempt = 0; attempt < 200; attempt++) {
    const { revision: base } = await call('GET', '/api/skills/shared')
    try {
      return await call('PATCH', '/api/skills/shared', { base, files: { [path]: { text: path } } })
    } catch (error) {
      if (error.status !== 409) throw error
      acknowledged.conflicts++
    }
  }
  throw new Error(`${path} never got in.`)
}

async function work({ call, end }, index) {
  for (let round = 0; round < ROUNDS; round++) {
    const name = `s${index}-${round}`
    const publishing = call('PATCH', `/api/skills/${name}`, {
      base: null,
      files: { 'SKILL.md': { text: skillText(name, round) } },
    })
    if (index === 0 && round === ROUNDS / 2) {
      // It dies once its commit shows in the Pod, with the rest of that publish still to do.
      publishing.catch(() => {})
      while (!(await pod.store.skills.list()).some(({ meta }) => meta.name === name));
      killed = name
      return end('SIGKILL')
    }
    await publishing
    acknowledged.published.push(name)
    await call('POST', '/api/agents/dev/skills', { skills: [name] })
    acknowledged.assigned.push(name)
    const run = await call('POST', '/api/runs', { agent: 'dev' })
    assert.equal((await call('POST', '/run/load', { name }, run.token)).instructions, skillText(name, round))
    await call('DELETE', `/api/runs/${run.id}`)
    acknowledged.loads++
    await editShared(call, `${name}.txt`)
    acknowledged.edits.push(`${name}.txt`)
  }
  return end()
}

const started = performance.now()
await Promise.all(sidecars.map(work))
const seconds = (performance.now() - started) / 1000

const absent = (wanted, present) => wanted.filter((name) => !present.includes(name))
const lost = [
  ...absent(
    [...acknowledged.published, killed],
    (await pod.store.skills.list()).map(({ meta }) => meta.name),
  ),
  ...absent(
    acknowledged.assigned,
    (await pod.store.agents.get('dev')).assignments.map(({ skill }) => skill),
  ),
  ...absent(
    acknowledged.edits,
    (await pod.store.skills.read('shared')).files.map(({ path }) => path),
  ),
]
const { findings } = await examineStore(pod.store, true)
console.log(
  `${SIDECARS} sidecars, ${WORKERS} server workers, ${seconds.toFixed(0)} s; one sidecar killed while publishing ${killed}`,
)
console.log(
  `acknowledged: ${acknowledged.published.length} new skills, ${acknowledged.assigned.length} assignments, ${acknowledged.edits.length} edits of one skill (${acknowledged.conflicts} stale ones refused), ${acknowledged.loads} loads`,
)
console.log(`lost: ${lost.length} ${lost.join(' ')}`)
console.log(`doctor --repair: ${findings.map(({ message }) => message).join(' ') || 'nothing to do'}`)
assert.deepEqual([lost, (await examineStore(pod.store)).findings], [[], []])
await cluster.stop()
