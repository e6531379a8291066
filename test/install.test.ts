import { execFile, execFileSync } from 'node:child_process'
import { cpSync, existsSync, readdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import { test } from 'vitest'
import { runPi } from './hosts/pi.js'
import { machine, projectRoot } from './support/cli.js'
import { skillsFolder, tempDir } from './support/files.js'
import { runHost } from './support/hosts.js'

const run = promisify(execFile)
const TIMEOUT_MS = 600_000
/** Pi takes no file: URL, so git is told that this one means the snapshot. */
const GIT_URL = 'https://localhost/someone/skillpod'

/** The working tree as a git repository of its own, with no dependencies and no build. */
function snapshot() {
  const dir = tempDir()
  const git = (cwd, ...args) => execFileSync('git', args, { cwd, encoding: 'utf8' })
  const paths = git(projectRoot, 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0')
  for (const path of paths.filter((each) => each && existsSync(join(projectRoot, each)))) {
    cpSync(join(projectRoot, path), join(dir, path))
  }
  git(dir, 'init', '-q')
  git(dir, 'add', '-A')
  git(dir, '-c', 'user.name=Test', '-c', 'user.email=test@example.org', 'commit', '-qm', 'Snapshot', '--no-gpg-sign')
  return pathToFileURL(dir).href
}

const repository = snapshot()
/** The user's own npm settings and cache, without what `npm test` adds about this project. */
const installEnv = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(config_local_prefix|package_)/.test(name)),
  ),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  GIT_CONFIG_COUNT: '1',
  GIT_CONFIG_KEY_0: `url.${repository}.insteadOf`,
  GIT_CONFIG_VALUE_0: GIT_URL,
}

/** Each gives a source for `pi install`, and where in Pi's folder the command ends up. */
const SOURCES = {
  // npm clones, builds and packs a git URL in just this way when it installs one.
  async 'an npm tarball'() {
    const cwd = tempDir()
    await run('npm', ['pack', `git+${repository}`], { cwd, env: installEnv })
    return [`npm:skillpod@file:${join(cwd, readdirSync(cwd)[0])}`, 'npm/node_modules/.bin/skillpod']
  },
  'a git URL': () => [GIT_URL, 'git/localhost/someone/skillpod/dist/bundle/skillpod.cjs'],
}

test.concurrent.for(Object.keys(SOURCES))(
  'installed by Pi from %s, it runs the main job on its own Pod, and Pi gets the skills',
  { timeout: TIMEOUT_MS },
  async (kind, { expect, onTestFinished }) => {
    const [source, command] = await SOURCES[kind]()
    const { env, cwd } = machine({ PI_CODING_AGENT_DIR: tempDir() })
    const piDir = env.PI_CODING_AGENT_DIR
    const installed = await runHost('pi', ['install', source], { env: { ...installEnv, PI_CODING_AGENT_DIR: piDir } })
    expect(installed.code, installed.stderr).toBe(0)

    // Nothing of the checkout is on this PATH.
    env.PATH = `${dirname(process.execPath)}:/usr/bin:/bin`
    const skillpod = (...args) => run(join(piDir, command), args, { env, cwd })
    onTestFinished(() => skillpod('pod', 'stop'))
    await skillpod('add', skillsFolder('one', 'two', 'three', 'unassigned'))
    await skillpod('agent', 'create', 'dev', '--provider', 'anthropic')
    await skillpod('assign', 'dev', 'one', 'two', 'three')
    const { stdout } = await skillpod('run', 'dev', '--', 'sh', '-c', 'ls $SKILLPOD_SKILLS_DIR; skillpod load two')
    expect(stdout).toMatch(/^one\nthree\ntwo\n.*Steps for two\./s)
    expect(readdirSync(env.TMPDIR)).toEqual([])

    const calls = [['read', { path: '{dir}/three/SKILL.md' }]]
    const { system, results, downloaded } = await runPi({ args: ['--skillpod-agent', 'dev'], calls, env, cwd })
    expect(system).toContain('<name>using-skillpod</name>')
    expect(results).toEqual([expect.stringContaining('Steps for three.')])
    expect(downloaded).toEqual(['three'])
  },
)
