import { spawn } from 'node:child_process'
import { createHash } from 'node:crypto'
import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import lockfile from 'proper-lockfile'
import { projectRoot, watch } from './cli.js'
import { tempDir } from './files.js'

const pinned = (file) => join(projectRoot, 'test/hosts', file)

async function install() {
  const version = createHash('sha256')
    .update(readFileSync(pinned('package-lock.json')))
    .digest('hex')
  const dir = join(projectRoot, 'node_modules/.cache/skillpod-hosts', version.slice(0, 12))
  const mark = join(dir, 'installed')
  if (existsSync(mark)) return dir
  mkdirSync(dir, { recursive: true })
  const release = await lockfile.lock(dir, { stale: 60_000, retries: { retries: 600, factor: 1, minTimeout: 500 } })
  try {
    if (existsSync(mark)) return dir
    for (const file of ['package.json', 'package-lock.json']) copyFileSync(pinned(file), join(dir, file))
    // Under `npm test`, this variable would point npm at the project.
    const env = { ...process.env, npm_config_local_prefix: undefined }
    const npm = spawn('npm', ['ci', '--prefer-offline', '--no-audit', '--no-fund'], { cwd: dir, env })
    const { code, stderr } = await watch(npm).done
    if (code !== 0) throw new Error(`The test hosts could not be installed in ${dir}:\n${stderr}`)
    writeFileSync(mark, '')
    return dir
  } finally {
    await release()
  }
}

let installed

/**
 * Runs the real, pinned `pi` or `skills` on Node 22 to the end: `{code, stdout, stderr}`. They are installed on first
 * need. The home and working folders are new ones, unless `env.HOME` and `cwd` are given.
 */
export async function runHost(program, args, { env, cwd = tempDir() } = {}) {
  installed ??= install()
  const bin = join(await installed, 'node_modules/.bin')
  const child = spawn(join(bin, 'node'), [join(bin, program), ...args], {
    cwd,
    env: {
      HOME: tempDir(),
      DISABLE_TELEMETRY: '1',
      PI_OFFLINE: '1',
      ...env,
      PATH: [bin, env?.PATH ?? process.env.PATH].join(delimiter),
    },
  })
  child.stdin.end()
  return watch(child).done
}
