import { execFileSync, fork, spawn } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'
import { Session } from '../dist/api/session.js'
import { Store } from '../dist/api/store.js'
import { openMachine } from '../dist/base/machine.js'
import { packagePath } from '../dist/base/package.js'
import { connect } from '../dist/solid/connect.js'
import { freePort, launchServer, signUp } from '../test/support/solid-server.mjs'

export const CLI = packagePath('dist/bundle/skillpod.cjs')

const scratch = mkdtempSync(join(tmpdir(), 'skillpod-bench-'))
const children = new Set()
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL')
  rmSync(scratch, { recursive: true, force: true, maxRetries: 5 })
})
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1))

export const newDir = () => mkdtempSync(join(scratch, 'dir-'))

/** Has a child end with this process. */
export function adopt(child) {
  children.add(child)
  return child.on('exit', () => children.delete(child))
}

function hasBackgroundWork() {
  const commandOf = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8')
    } catch {
      return ''
    }
  }
  // A quick start leaves its hook to the background too.
  const isOurs = (command) =>
    command.includes(`${CLI}\0background\0`) || (command.includes(`${CLI}\0hook\0`) && command.endsWith('\0start\0'))
  return readdirSync('/proc').some((pid) => /^\d+$/.test(pid) && isOurs(commandOf(pid)))
}

/** Waits for what skillpod does in the background, so that the next side does not pay for it. */
export async function settle() {
  while (process.platform === 'linux' && hasBackgroundWork()) await sleep(20)
}

export function writeFolder(files, dir = newDir()) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true })
    writeFileSync(join(dir, path), content)
  }
  return dir
}

/** Text that is the same on every run, and compresses about as prose does. */
export function prose(seed, length) {
  let state = seed + 1
  const words = []
  for (let size = 0; size < length; size += words.at(-1).length + 1) {
    state = (state * 48271) % 2147483647
    words.push((((state % 997) * (state % 7) + 40) * 7919).toString(36))
  }
  return words.join(' ')
}

export const nameOf = (index) => `skill-${index}`
export const skillText = (name, seed) =>
  `---\nname: ${name}\ndescription: Use for ${prose(seed, 200)}\n---\n\n${prose(seed + 1, 4000)}\n`

/** Skills of one 4 kB file each. */
export function library(count) {
  return Object.fromEntries(
    Array.from({ length: count }, (_, index) => [`${nameOf(index)}/SKILL.md`, skillText(nameOf(index), index)]),
  )
}

export function wideSkill(name, fileCount) {
  const parts = Array.from({ length: fileCount - 1 }, (_, index) => [
    `part-${index % 6}/${index}.md`,
    prose(index, 4000),
  ])
  return { 'SKILL.md': skillText(name, 0), ...Object.fromEntries(parts) }
}

/** One stock server on files. `setDelay` restarts it on the same data and address, behind a relay or without one. */
export async function startServer() {
  const [dir, publicPort] = [newDir(), await freePort()]
  let server = await launchServer({ stock: true, dir, port: publicPort })
  let relay
  const stop = () => Promise.all([server.stop(), relay?.kill() && once(relay, 'exit')])
  async function setDelay(roundTrip) {
    await stop()
    const port = roundTrip > 0 ? await freePort() : publicPort
    relay =
      roundTrip > 0 ? adopt(fork(new URL('delay.mjs', import.meta.url), [publicPort, port, roundTrip])) : undefined
    ;[server] = await Promise.all([
      launchServer({ stock: true, dir, port, publicPort }),
      relay && once(relay, 'message'),
    ])
  }
  return { url: server.url, setDelay, stop, fileAt: (url) => readFileSync(join(dir, new URL(url).pathname)) }
}

/** An account, logged in once. `store(config)` is a new store with nothing in memory, as a new process would have. */
export async function newPod(serverUrl) {
  const account = await signUp(serverUrl)
  const environment = (config = {}) => ({
    PATH: process.env.PATH,
    HOME: newDir(),
    ...account.env,
    SKILLPOD_HOME: writeFolder({ ...(Object.keys(config).length > 0 && { 'config.yaml': JSON.stringify(config) }) }),
  })
  const machine = (config) => openMachine({ env: environment({ recordRuns: false, ...config }), cwd: newDir() })
  const connection = await connect(await machine())
  const storeOn = (on) => new Store(new Session(on, async () => ({ ...connection, close: async () => {} }))).connect()
  /** Logs in as a person does. The function it returns gives that machine's variables, with its cache emptied. */
  async function savedLogin() {
    const env = { PATH: process.env.PATH, HOME: newDir(), SKILLPOD_HOME: newDir() }
    const args = [CLI, 'login', account.issuer, '--client-id', account.env.SKILLPOD_CLIENT_ID, '--pod', account.root]
    execFileSync(process.execPath, args, { env, input: account.env.SKILLPOD_CLIENT_SECRET })
    return () => {
      rmSync(join(env.SKILLPOD_HOME, 'cache'), { recursive: true, force: true })
      return env
    }
  }
  return {
    savedLogin,
    root: account.root,
    send: connection.send,
    fetch: connection.fetchFor(account.root),
    environment,
    machine,
    storeOn,
    store: await storeOn(await machine()),
  }
}

/** `skillpod serve` in a process of its own. `call` throws unless the answer is a success. */
export async function startSidecar(env) {
  const token = randomUUID()
  const args = [CLI, 'serve', '--port', '0', '--log-level', 'error', '--runs-dir', newDir()]
  const child = adopt(
    spawn(process.execPath, args, {
      env: { ...env, SKILLPOD_ADMIN_TOKEN: token },
      cwd: newDir(),
      stdio: ['ignore', 'pipe', 'inherit'],
    }),
  )
  const [url] = await once(createInterface(child.stdout), 'line')
  async function call(method, path, body, bearer = token) {
    const response = await fetch(new URL(path, url), {
      method,
      headers: { authorization: `Bearer ${bearer}` },
      body: body && JSON.stringify(body),
    })
    const text = await response.text()
    if (!response.ok) throw Object.assign(new Error(`${method} ${path}: ${text}`), { status: response.status })
    return response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : text
  }
  const metric = async (name) => Number(new RegExp(`^${name} (.+)$`, 'm').exec(await call('GET', '/metrics'))[1])
  const end = (signal = 'SIGTERM') => child.kill(signal) && once(child, 'exit')
  return { call, metric, end }
}
