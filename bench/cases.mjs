import { randomBytes } from 'node:crypto'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { packagePath } from '../dist/base/package.js'
import { startRun } from '../dist/index.js'
import { installPinned } from '../test/support/install-pinned.mjs'
import {
  discoveryCrawl,
  get,
  loadCrawl,
  loadFloor,
  putAll,
  skillFloor,
  startFloor,
  warmStartFloor,
} from './floors/requests.mjs'
import { atMost, beside, faster, mb, median, race, runProgram, timed, within } from './measure.mjs'
import { CLI, nameOf, newDir, newPod, settle, skillText, startSidecar, writeFolder } from './rig.mjs'

const NO_CACHE = { cache: { enabled: false } }
export const count = (size) => size.toLocaleString('en')

async function timeStart(pod, machine) {
  const started = performance.now()
  const run = await startRun(await pod.storeOn(machine), { agent: 'dev' })
  const time = performance.now() - started
  await run.close()
  return time
}

async function timeLoad(pod, machine, name) {
  const store = await pod.storeOn(machine)
  const run = await startRun(store, { agent: 'loader' })
  const before = store.pod.traffic.requests
  const time = await timed(() => run.load(name))
  await run.close()
  return { time, requests: store.pod.traffic.requests - before }
}

export async function start({ pods, extras }) {
  const [[smallest, first]] = pods
  const cold = await first.machine(NO_CACHE)
  const small = await race(7, { ours: () => timeStart(first, cold), crawl: () => discoveryCrawl(extras, 'plain/') })
  faster(`Start a run, ${smallest} skills, no cache`, small.ours, 'crawl', small.crawl)
  let previous
  for (const [size, pod] of pods) {
    const { ours, floor } = await race(size > 1000 ? 5 : 15, {
      ours: () => timeStart(pod, cold),
      floor: () => startFloor(pod, 'dev'),
    })
    if (previous)
      within(
        `Start a run, ${count(size)} skills, no cache`,
        ours,
        `at ${count(previous.size)}`,
        previous.ours,
        size / previous.size,
      )
    else within(`Start a run, ${size} skills, no cache`, ours, 'floor', floor, 2)
    previous = { size, ours }
  }
  const sides = {}
  for (const [size, pod] of pods) {
    const warm = await pod.machine()
    sides[size] = () => timeStart(pod, warm)
    sides[`floor ${size}`] = await warmStartFloor(pod, 'dev')
  }
  const warm = await race(15, sides)
  for (const [size] of [...pods].slice(1)) {
    within(`Start a run, ${count(size)} skills, cache warm`, warm[size], `at ${smallest}`, warm[smallest], 2)
    beside('The same', warm[size], 'floor', warm[`floor ${size}`])
  }
}

export async function sidecar({ pods }) {
  const pod = pods.get(1000) ?? [...pods.values()][0]
  const { call, metric, end } = await startSidecar(pod.environment({ recordRuns: false }))
  const startOne = async () => {
    const started = performance.now()
    const { id } = await call('POST', '/api/runs', { agent: 'dev' })
    const time = performance.now() - started
    await call('DELETE', `/api/runs/${id}`)
    return time
  }
  for (let run = 0; run < 50; run++) await startOne()
  await sleep(2000)
  const before = await metric('skillpod_pod_requests_total')
  const { ours, floor } = await race(41, { ours: startOne, floor: () => get(pod, '.data/agents/dev/profile.ttl') })
  within('Start a run in a warm sidecar, over HTTP', ours, 'one GET', floor, 0.25)
  atMost('Its Pod requests', (await metric('skillpod_pod_requests_total')) - before, 0)
  await end()
}

export async function load({ extras }) {
  const [cold, warm] = await Promise.all([extras.machine(NO_CACHE), extras.machine()])
  const archive = `.data/skills/wide/${(await extras.store.skills.get('wide')).revision}.tar.gz`
  const ours = async (name) => (await timeLoad(extras, cold, name)).time
  const plain = await race(7, { ours: () => ours('wide'), crawl: () => loadCrawl(extras, 'plain-wide/', newDir()) })
  faster('Load 60 files', plain.ours, 'crawl', plain.crawl)
  const least = await race(21, {
    ours: () => ours('wide'),
    floor: () => loadFloor(extras, archive, newDir()),
    wider: () => ours('wider'),
  })
  within('Load 60 files', least.ours, 'GET and `tar x`', least.floor, 1.3)
  within('Load 600 files', least.wider, '60 files', least.ours, 10)
  await timeLoad(extras, warm, 'wide')
  atMost('Requests to load a revision that the machine has had', (await timeLoad(extras, warm, 'wide')).requests, 0)
}

export async function processes({ pods, collection }) {
  const [[size, pod]] = pods
  const node = (args, env) => runProgram(process.execPath, args, { env, cwd: newDir() })
  const hosts = join(await installPinned('test/hosts'), 'node_modules/.bin')
  const wanted = [nameOf(0), nameOf(1)]
  const skillsAdd = async () => {
    const cwd = newDir()
    const args = [
      join(hosts, 'skills'),
      'add',
      collection,
      ...wanted.flatMap((name) => ['--skill', name]),
      '-y',
      '--agent',
      'claude-code',
    ]
    await runProgram(join(hosts, 'node'), args, {
      cwd,
      env: { PATH: process.env.PATH, HOME: newDir(), DISABLE_TELEMETRY: '1' },
    })
    if (readdirSync(join(cwd, '.claude/skills')).length !== 2)
      throw new Error('`skills add` did not install the two skills.')
  }
  const script = wanted.map((name) => `skillpod load ${name}`).join(' && ')
  const loggedIn = await pod.savedLogin()
  const run = async (env) => {
    const time = await timed(() => node([CLI, 'run', 'dev', '--', 'sh', '-c', script], env))
    await settle()
    return time
  }
  const archiveOf = async (name) => `.data/skills/${name}/${(await pod.store.skills.get(name)).revision}.tar.gz`
  const archives = await Promise.all(wanted.map(archiveOf))
  const job = await race(15, {
    saved: () => run(loggedIn()),
    variables: () => run(pod.environment()),
    theirs: skillsAdd,
    floor: () => node([packagePath('bench/floors/run.cjs'), loggedIn().SKILLPOD_HOME, ...archives], loggedIn()),
  })
  faster(`Process: run and load 2 of ${size}, saved login`, job.saved, '`skills add`', job.theirs, 3)
  faster('The same, logging in by variables', job.variables, '`skills add`', job.theirs, 3)
  faster('Floor: a Node, two curls, the requests and the catalog', job.floor, '`skills add`', job.theirs)
  const list = await race(15, {
    saved: () => node([CLI, 'list'], loggedIn()),
    variables: () => node([CLI, 'list'], pod.environment()),
    floor: () => node([packagePath('bench/floors/list.mjs')], pod.environment()),
  })
  within(`Process: \`list\`, ${size} skills, saved login`, list.saved, 'log in and GET', list.floor, 1.3)
  within('The same, logging in by variables', list.variables, 'log in and GET', list.floor, 1.3)
  const env = pod.environment()
  const help = await race(21, { ours: () => node([CLI, '--help'], env), floor: () => node(['-e', '0'], env) })
  within('Process: `--help`', help.ours, '`node -e 0`', help.floor, 2)
}

/** Adds a library to a new Pod beside bare PUTs of the same bytes into another. Each side runs once. */
export async function add({ server, pods, sources }) {
  const size = pods.has(1000) ? 1000 : [...pods.keys()][0]
  const [ours, bare] = [await newPod(server.url), await newPod(server.url)]
  const time = await timed(() => ours.store.skills.add(sources.get(size)))
  const { requests } = ours.store.pod.traffic
  const paths = (await ours.store.skills.list()).flatMap(({ meta, revision }) => [
    { path: `.data/skills/${meta.name}/${revision}.tar.gz`, type: 'application/gzip' },
    { path: `.data/skills/${meta.name}/${revision}.ttl`, type: 'text/turtle' },
    { path: `.data/skills/${meta.name}/SKILL.md`, type: 'text/markdown' },
  ])
  const resources = [...paths, { path: '.data/skills/catalog.ttl', type: 'text/turtle' }].map((resource) => ({
    ...resource,
    body: server.fileAt(ours.root + resource.path),
  }))
  within(`Add ${count(size)} skills`, time, 'floor', await timed(() => putAll(bare, resources)), 1.3)
  atMost('Its requests for each skill', requests / size, 3.1, (value) => value.toFixed(3))
  let writes = 0
  ours.store.pod.events.on('write', () => writes++)
  await ours.store.skills.add(sources.get(size))
  atMost('Writes to add them again', writes, 0)
  const bareSkill = await race(21, Object.fromEntries([...pods].map(([held, pod]) => [held, () => skillFloor(pod)])))
  const largest = Math.max(...pods.keys())
  if (largest > size)
    beside(
      `Floor: one more skill beside ${count(largest)}`,
      bareSkill[largest],
      `beside ${count(size)}`,
      bareSkill[size],
    )
}

/** Resident memory while 5,000 runs start, load a skill and end, 200 at a time. */
async function churn(env) {
  const { call, metric, end } = await startSidecar(env)
  const live = []
  const samples = []
  for (let index = 0; index < 5000; index++) {
    if (live.length === 200) await call('DELETE', `/api/runs/${live.shift().id}`)
    live.push(await call('POST', '/api/runs', { agent: 'dev' }))
    await call('POST', '/run/load', { name: nameOf(index % 20) }, live.at(-1).token)
    if (index % 100 === 99 && index > 100) samples.push(await metric('process_resident_memory_bytes'))
  }
  const waiting = await metric('skillpod_records_waiting')
  await end('SIGKILL')
  return { peak: Math.max(...samples), growth: median(samples.slice(-10)) - median(samples.slice(9, 19)), waiting }
}

export async function memory({ pods, extras }) {
  const size = pods.has(1000) ? 1000 : [...pods.keys()][0]
  const unrecorded = await churn(pods.get(size).environment({ recordRuns: false }))
  const { peak, growth, waiting } = await churn(pods.get(size).environment())
  atMost(`Sidecar, ${count(size)} skills, 200 live runs: peak over 5,000 runs`, peak, 250e6, mb)
  atMost(`Its growth from the second 1,000 runs to the last, with ${count(waiting)} records waiting`, growth, 10e6, mb)
  atMost('The same, with `recordRuns` off', unrecorded.growth, 10e6, mb)

  await extras.store.skills.add(
    writeFolder({ 'SKILL.md': skillText('huge', 0), 'data.bin': randomBytes(100 * 1024 ** 2 - 8192) }),
  )
  await extras.store.agents.assign('loader', ['huge'])
  const rise = await runProgram(process.execPath, [packagePath('bench/load-memory.mjs'), 'loader', 'wide', 'huge'], {
    env: extras.environment(),
    cwd: newDir(),
  })
  atMost('Memory added by loading a 100 MiB skill', Number(rise), 64e6, mb)
}
