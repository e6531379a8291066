// What a person feels in their own tool, beside the same skills as plain folders.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { packagePath } from '../dist/base/package.js'
import { startModel } from '../test/field/hosts/model.mjs'
import { linkPrograms, PROGRAMS } from '../test/field/hosts/programs.mjs'
import { get, startEtags, warmStartFloor } from './floors/requests.mjs'
import { beside, race, runProgram, within, withinMs } from './measure.mjs'
import { CLI, nameOf, newDir, newPod, prose, settle, skillText, writeFolder } from './rig.mjs'

const SIZE = 100
const ROUNDS = 11
const HOSTS = { claude: 'Claude Code', codex: 'Codex' }
const INSTALLED_IN = { claude: '.claude/skills', codex: '.agents/skills' }
const FILES = Object.fromEntries(
  Array.from({ length: SIZE }, (_, index) => [
    [`${nameOf(index)}/SKILL.md`, skillText(nameOf(index), index)],
    [`${nameOf(index)}/references/guide.md`, prose(index, 4000)],
  ]).flat(),
)

/** A Pod whose agent `default` has every skill. Its skills have a second file, so that loading one takes an archive. */
export async function hostsPod(serverUrl) {
  const pod = await newPod(serverUrl)
  await pod.store.skills.add(writeFolder(FILES))
  await pod.store.agents.create('default')
  await pod.store.agents.assign(
    'default',
    Array.from({ length: SIZE }, (_, index) => nameOf(index)),
  )
  return pod
}

/** A machine with nothing of this one's environment. It is logged in to `pod`, if one is given. */
async function newMachine(bin, pod) {
  const cwd = newDir()
  const env = { HOME: newDir(), ...(await pod?.savedLogin())?.(), PATH: `${bin}:/usr/bin:/bin`, TMPDIR: newDir() }
  execFileSync('git', ['init', '-q'], { cwd, env })
  return { cwd, env }
}

/** The time to the model's first request, and from its choice of a skill to its next request. */
async function converse(host, { cwd, env }, { prefix = [], pick, shows }) {
  const program = PROGRAMS[host]
  let chosenAt
  const choose = async () => {
    // A real model takes longer to answer than the refresh that follows a start.
    await settle()
    chosenAt = performance.now()
    return pick
  }
  const model = await startModel([choose])
  const [command, ...args] = [...prefix, host, ...(program.provider?.(model.url) ?? []), ...program.args('Go.')]
  const started = performance.now()
  await runProgram(command, args, { cwd, env: { ...env, ...program.env(model.url) } }).finally(model.stop)
  const [first, second] = model.turns
  if (!first.text.includes(nameOf(SIZE - 1)) || !second.results.join().includes(shows))
    throw new Error(`${host} did not get its skills.`)
  await settle()
  return { start: first.at - started, load: second.at - chosenAt }
}

const floor = (name) => packagePath(`bench/floors/${name}.cjs`)
const hookOf = (...args) => [
  { hooks: [{ type: 'command', command: [process.execPath, ...args].map((word) => `'${word}'`).join(' ') }] },
]

/** Settings by which a host starts a bare Node when it would start skillpod. A hook asks the Pod with the login in `home`. */
function bareSettings(host, home) {
  const hooks = { PreToolUse: hookOf(floor('check'), home) }
  if (host === 'claude') return { '.claude/settings.json': JSON.stringify({ hooks }) }
  return {
    '.codex/config.toml': `[mcp_servers.bare]
command = "${process.execPath}"
args = ["${floor('bare-mcp')}"]
required = true
`,
  }
}

let unused = 1

async function compareHost(host, bin, pod) {
  // This comes first: the logins below block this process, which then finds its idle connections closed.
  const etags = await startEtags(pod, 'default')
  const [plain, idle, connected, unconnected] = [
    await newMachine(bin),
    await newMachine(bin),
    await newMachine(bin, pod),
    await newMachine(bin, pod),
  ]
  const installed = writeFolder(FILES, join(plain.env.HOME, INSTALLED_IN[host]))
  writeFolder(FILES, join(idle.env.HOME, INSTALLED_IN[host]))
  const home = (await pod.savedLogin())().SKILLPOD_HOME
  writeFolder({ 'etags.json': JSON.stringify(etags) }, home)
  writeFolder(bareSettings(host, home), idle.env.HOME)
  // A hook that fails would only make the floor quicker.
  await runProgram(process.execPath, [floor('check'), home], idle)
  await runProgram(process.execPath, [CLI, 'connect', host], connected)
  const { pick, read } = PROGRAMS[host]
  const choose = (index) => ({
    pick: pick(nameOf(index)),
    shows: host === 'claude' ? nameOf(index) : prose(index + 1, 40),
  })
  // Codex has no tool for an installed skill. Its model reads the file.
  const fromDisk = host === 'codex' ? { ...choose(0), pick: read(join(installed, nameOf(0), 'SKILL.md')) } : choose(0)
  const times = await race(ROUNDS, {
    plain: () => converse(host, plain, fromDisk),
    idle: () => converse(host, idle, fromDisk),
    launched: () => converse(host, plain, { ...fromDisk, prefix: [process.execPath, floor('launch'), home, SIZE] }),
    connected: () => converse(host, connected, choose(0)),
    uncached: () => converse(host, connected, choose(unused++)),
    run: () => converse(host, unconnected, { ...choose(0), prefix: [process.execPath, CLI, 'run', 'default', '--'] }),
    get: () => get(pod, '.data/agents/default/profile.ttl').then(() => {}),
    check: await warmStartFloor(pod, 'default'),
  })
  const title = HOSTS[host]
  within(`${title}, connected: to its first request`, times.connected.start, 'plain folders', times.plain.start, 1.1)
  // Claude Code's start waits only for a shell, so this is no floor for it.
  if (host === 'codex')
    beside('Floor: plain folders, and an MCP server of bare Node', times.idle.start, 'plain folders', times.plain.start)
  within(`${title} under \`skillpod run\``, times.run.start, 'plain folders', times.plain.start, 1.3)
  beside(
    'Floor: a Node that writes 100 files, starts it and asks the Pod',
    times.launched.start,
    'plain folders',
    times.plain.start,
  )
  withinMs('From choosing a cached skill to the next request', times.connected.load, 'plain', times.plain.load, 100)
  // Codex's server outlasts its loads, so its requests are those of a process that is warm.
  const bareLoad = times.idle.load + (host === 'codex' ? times.check : 0)
  withinMs('Floor: a bare Node that makes the four requests', bareLoad, 'plain', times.plain.load)
  withinMs(
    'From choosing one that is not cached',
    times.uncached.load,
    'plain and one GET',
    times.plain.load + times.get,
    100,
  )
}

async function timeToTools(args, { cwd, env }) {
  const started = performance.now()
  const server = spawn(process.execPath, args, { cwd, env, stdio: ['pipe', 'pipe', 'ignore'] })
  const lines = createInterface(server.stdout)[Symbol.asyncIterator]()
  const send = (message) => server.stdin.write(`${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`)
  const clientInfo = { name: 'bench', version: '1' }
  send({ id: 1, method: 'initialize', params: { protocolVersion: '2025-06-18', capabilities: {}, clientInfo } })
  await lines.next()
  send({ method: 'notifications/initialized' })
  send({ id: 2, method: 'tools/list' })
  const { tools } = JSON.parse((await lines.next()).value).result
  const time = performance.now() - started
  if (tools.length === 0) throw new Error('The server listed no tool.')
  await once(server.stdin.end() && server, 'exit')
  await settle()
  return time
}

/** From the end of a run's command to the end of `skillpod run`. */
async function timeToEnd({ cwd, env }) {
  const args = [CLI, 'run', 'default', '--', 'sh', '-c', `skillpod load ${nameOf(0)} >/dev/null && echo done`]
  const run = spawn(process.execPath, args, { cwd, env, stdio: ['ignore', 'pipe', 'ignore'] })
  const [done, ended] = await Promise.all(
    [once(run.stdout, 'data'), once(run, 'close')].map((event) => event.then(() => performance.now())),
  )
  await settle()
  return ended - done
}

/** Gives a Pod the audit entries of 5,000 runs today, which make one document. */
async function makeBusyDay(pod) {
  const { recorder, layout } = pod.store.worker
  const session = { id: 'earlier', agentUrl: `${layout.agents}default/`, started: new Date() }
  for (let run = 0; run < 5000; run++)
    recorder.add({
      entry: { id: `run-${run}`, at: new Date(), session, activity: { action: 'load', skill: nameOf(0) } },
    })
  if (!(await recorder.send())) throw new Error('The Pod did not take the entries.')
}

export async function hosts(rig) {
  const bin = await linkPrograms(newDir())
  for (const host of Object.keys(HOSTS)) await compareHost(host, bin, rig.hostsPod)
}

export async function mcp({ hostsPod }) {
  const machine = await newMachine(newDir(), hostsPod)
  const { ours, empty } = await race(15, {
    ours: () => timeToTools([CLI, 'mcp'], machine),
    empty: () => timeToTools([packagePath('bench/floors/empty-mcp.mjs')], machine),
  })
  within('`skillpod mcp`: from spawn to its tools', ours, 'an empty server', empty, 1.3)
}

export async function end(rig) {
  if (!rig.busyPod) {
    rig.busyPod = await hostsPod(rig.server.url)
    await makeBusyDay(rig.busyPod)
  }
  const [quiet, busy] = [await newMachine(newDir(), rig.hostsPod), await newMachine(newDir(), rig.busyPod)]
  const times = await race(11, { quiet: () => timeToEnd(quiet), busy: () => timeToEnd(busy) })
  beside('The end of a run, after 5,000 that day', times.busy, 'after a few', times.quiet)
}
