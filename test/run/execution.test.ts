import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest'
import { storeSkillKey } from '../../src/api/settings/keys.js'
import { configureSkill, setEnabled } from '../../src/api/settings/settings.js'
import { executionTools } from '../../src/faces/tools/execution.js'
import { startRun } from '../../src/run/start-run.js'
import { helloServer, machineWith, skipWithout, whyUnavailable } from '../sandbox/support.js'
import { machine } from '../support/cli.js'
import { skillMd, tempDir, writeTree } from '../support/files.js'
import { openTestStore, requestsDuring } from '../support/store.js'

const KEY = 'key-of-the-weather-skill'
const config = { sandbox: { backend: 'bubblewrap', outputBytes: 2000 } }
const LANGCHAIN_TOOL = `({ a, b }) => ({ sum: a + b }), { name: 'add', schema: z.object({ a: z.number(), b: z.number() }) }`

const SKILLS = {
  'plain/SKILL.md': skillMd('plain', { extra: 'entry_points:\n  greet: scripts/greet.sh\n  gone: gone.sh' }),
  'plain/scripts/greet.sh': 'echo "hello $1"',
  'slow/SKILL.md': skillMd('slow', { extra: 'execution_timeout: 1' }),
  'gated/SKILL.md': skillMd('gated', { extra: 'requires:\n  bins: [no-such-program]' }),
  'unassigned/SKILL.md': skillMd('unassigned'),
  'weather/SKILL.md': skillMd('weather', {
    extra: 'primaryEnv: WEATHER_KEY\nrequires:\n  env: [WEATHER_KEY, ALLOWED, UNASKED, SKILLPOD_CLIENT_SECRET]',
  }),
  'calc/SKILL.md': skillMd('calc', {
    extra: `skill_type: langchain_tool
entry_points:
  double:
    script: double.py
    description: Doubles a number.
    input_schema: {type: object, properties: {n: {type: number}}, required: [n]}
  shout it: {script: shout, input_schema: {type: string}}
  add: tools.js
  guarded: guarded.cjs
  guarded-esm: guarded.mjs`,
  }),
  'calc/double.py': 'import json, sys\nprint(json.load(sys.stdin)["n"] * 2)',
  'calc/shout': '#!/opt/elsewhere/bin/perl\nprint uc <STDIN>',
  'calc/tools.js': `import { tool } from '@langchain/core/tools'
    import { z } from 'zod'
    export const other = tool(() => 'wrong', { name: 'other' })
    export const sum = tool(${LANGCHAIN_TOOL})`,
  'calc/guarded.cjs': `if (require.main === module) console.log('got', require('fs').readFileSync(0, 'utf8').trim())`,
  'calc/guarded.mjs': `if (import.meta.url.endsWith(process.argv[1])) process.stdin.pipe(process.stdout)`,
  'adder/SKILL.md': skillMd('adder', { extra: 'skill_type: langchain_tool' }),
  'adder/tool.cjs': `const { tool } = require('@langchain/core/tools'), { z } = require('zod')
    module.exports = tool(${LANGCHAIN_TOOL})`,
}

let store
let agents = 0
beforeEach(skipWithout(await whyUnavailable(await machineWith(config.sandbox))))
beforeAll(async () => {
  const env = { SKILLPOD_SKILL_WEATHER_ENV_CITY: 'Oslo', ALLOWED: 'allowed-value', UNASKED: 'unasked-value' }
  store = await openTestStore({ config, env })
  store.machine.env.ALIAS = store.account.env.SKILLPOD_CLIENT_SECRET
  expect((await store.skills.add(writeTree(SKILLS))).failed).toEqual([])
  await storeSkillKey(store, 'weather', KEY)
})

async function runWith(skills, settings = {}) {
  const agent = `agent-${agents++}`
  await store.agents.create(agent, settings)
  await store.agents.assign(agent, skills)
  const run = await startRun(store, { agent })
  onTestFinished(() => run.close())
  return run
}

const sh = (run, skill, script, options = {}) =>
  run.execute({ skill, command: ['sh', '-c', script], by: 'user', ...options })
const toolsOf = (run) => Object.fromEntries(executionTools(run).map((tool) => [tool.name, tool]))

describe('an execution', () => {
  it("works in a workspace that lasts for the run, where the skill's paths work and other skills do not show", async () => {
    const run = await runWith(['plain', 'slow'])
    const activity = []
    run.events.on('activity', (event) => activity.push(event))
    await sh(run, 'plain', 'sh scripts/greet.sh you > out; echo x >> SKILL.md')
    expect(await sh(run, 'plain', `cat out; ls ${run.dir}; exit 3`)).toMatchObject({
      stdout: 'hello you\nplain\n',
      exitCode: 3,
    })
    expect(readFileSync(join(run.dir, 'plain/SKILL.md'), 'utf8')).toBe(SKILLS['plain/SKILL.md'])
    expect(activity.at(-1)).toMatchObject({ action: 'execute', skill: 'plain', exitCode: 3 })
    expect((await sh(run, 'slow', 'ls')).stdout).toBe('SKILL.md\n')
    await expect(run.execute({ skill: 'plain', entry: 'gone' })).rejects.toThrow(/gone.sh, which is no file/)
    await expect(run.execute({ skill: 'plain', entry: 'nope' })).rejects.toThrow(/It has: g/)
  })

  it('counts as no load in a dry run, which still finds the command', async () => {
    const run = await runWith(['plain'])
    const activity = []
    run.events.on('activity', (event) => activity.push(event))
    const { command } = await run.dryRun({ skill: 'plain', entry: 'greet' })
    expect([command, activity]).toEqual([['bash', expect.stringMatching(/scripts\/greet.sh$/)], []])
  })

  it("is refused for a skill that is not the agent's, not eligible, or disabled since the run began", async () => {
    const run = await runWith(['plain', 'gated'])
    await expect(sh(run, 'unassigned', 'true')).rejects.toThrow(/not among the skills/)
    await expect(sh(run, 'gated', 'true')).rejects.toThrow(/no-such-program/)
    expect(await run.dryRun({ skill: 'gated' })).toMatchObject({
      gates: [{ state: 'missing' }],
      refusal: expect.stringContaining('needs'),
    })
    expect((await run.execute({ skill: 'plain', entry: 'greet' })).exitCode).toBe(0)
    await setEnabled(store, ['plain'], false, run.agent.id)
    await expect(run.execute({ skill: 'plain', entry: 'greet' })).rejects.toThrow(/disabled/)
  })

  it('gets the variables that the user gave and never the login, with secrets masked even where cut off', async () => {
    const hostEnv = { ALLOWED: true, SKILLPOD_CLIENT_SECRET: true, ALIAS: true }
    await configureSkill(store, 'weather', { env: { UNITS: 'metric' }, hostEnv })
    const run = await runWith(['weather'])
    const result = await sh(
      run,
      'weather',
      'env > env; echo $WEATHER_KEY $ALLOWED $UNITS; printf %1990s$WEATHER_KEY >&2',
    )
    const lines = readFileSync(join(result.workspace, 'env'), 'utf8').trim().split('\n')
    const { PATH, HOME, TMPDIR, LANG, PWD, SHLVL, _, ...seen } = Object.fromEntries(
      lines.map((line) => line.split('=')),
    )
    expect(seen).toEqual({
      WEATHER_KEY: KEY,
      ALLOWED: 'allowed-value',
      UNITS: 'metric',
      CITY: 'Oslo',
      LINX_AGENT_ID: run.agent.id,
      LINX_USER_ID: store.account.webId,
      LINX_SESSION_ID: run.id,
      SKILLPOD_SKILL_DIR: join(run.dir, '../clean/weather/skills/weather'),
      SKILLPOD_WORKSPACE: result.workspace,
    })
    expect(result).toMatchObject({ stdout: '[secret] [secret] metric\n', truncated: { stdout: false, stderr: true } })
    expect(result.stderr.trim()).toBe('[secret]')
    expect(result.warnings.join('\n')).toMatch('--allow-env UNASKED')
    expect((await run.dryRun({ skill: 'weather' })).policy.variables).toContain('WEATHER_KEY')
  })

  it('has the network only once the user allows it for that skill', async () => {
    const command = [
      'node',
      '-e',
      `fetch('http://127.0.0.1:${await helloServer()}').then((r) => r.text()).then(console.log)`,
    ]
    await configureSkill(store, 'weather', { network: true })
    const run = await runWith(['weather', 'plain'])
    expect((await run.execute({ skill: 'weather', command, by: 'user' })).stdout).toBe('hello\n')
    expect((await run.execute({ skill: 'plain', command, by: 'user' })).stderr).toMatch('ECONNREFUSED')
  })

  it("has the skill's time limit, else the agent's", async () => {
    const run = await runWith(['slow', 'plain'], { timeoutSeconds: 0.2 })
    const results = await Promise.all(['slow', 'plain'].map((skill) => sh(run, skill, 'sleep 100')))
    expect(results).toMatchObject([
      { timedOut: true, timeoutSeconds: 1 },
      { timedOut: true, timeoutSeconds: 0.2 },
    ])
  })

  it("waits its turn over all the agent's runs, and ends with its run", async () => {
    const first = await runWith(['plain'], { maxConcurrent: 1 })
    await using second = await startRun(store, { agent: first.agent.id })
    const workspace = tempDir()
    const holding = sh(first, 'plain', 'echo > held; sleep 100', { workspace }).catch((error) => error.message)
    const waiting = sh(second, 'plain', 'cat turn', { workspace })
    await expect(sh(second, 'plain', 'echo > ran', { workspace, signal: AbortSignal.timeout(600) })).rejects.toThrow()
    await vi.waitFor(() => expect(existsSync(join(workspace, 'held'))).toBe(true), { timeout: 30_000 })
    writeFileSync(join(workspace, 'turn'), 'my turn')
    await first.close()
    expect([await holding, (await waiting).stdout]).toEqual(['This run has ended.', 'my turn'])
    expect(existsSync(join(workspace, 'ran'))).toBe(false)
  })
})

describe('the tools of a run', () => {
  it('include the shell only while the user has it turned on', async () => {
    expect(toolsOf(await runWith(['plain']))).toEqual({})
    const run = await runWith(['plain'], { shell: true })
    const shell = toolsOf(run).execute_shell_command
    const { text, data } = await shell.call({
      skill: 'plain',
      command: 'cat; [[ a ]] && echo no >&2; exit 2',
      stdin: 'in',
    })
    expect([text, data.exitCode]).toEqual(['exit status: 2\nstdout:\nin\nstderr:\nno', 2])
    await expect(shell.call({ skill: 'plain', command: ['ls'] })).rejects.toThrow(/command: .*expected string/)
    await expect(shell.call({ skill: 'plain', command: ' ' })).rejects.toThrow(/command: it is empty/)
    await store.agents.update(run.agent.id, { shell: false })
    await expect(shell.call({ skill: 'plain', command: 'true' })).rejects.toThrow(/may not run commands/)
  })

  it('include each entry point of a tool skill, downloaded at the first call that fits its schema', async () => {
    const run = await runWith(['calc'])
    const tools = toolsOf(run)
    expect(tools.calc__double).toMatchObject({ description: 'Doubles a number.', inputSchema: { required: ['n'] } })
    await expect(tools.calc__double.call({ n: 'two' })).rejects.toThrow(/does not fit the schema of double/)
    expect(existsSync(join(run.dir, 'calc/double.py'))).toBe(false)
    expect((await tools.calc__double.call({ n: 21 })).text).toBe('42')
    const later = await requestsDuring(store, () => tools.calc__double.call({ n: 1 }))
    expect(later.filter((request) => request.includes('.tar.gz'))).toEqual([])

    const shout = Object.values(tools).find(({ name }) => /^calc__shout_it_\w{8}$/.test(name))
    expect((await shout.call({ input: 'hi' })).text).toBe('"HI"')
    expect((await tools.calc__guarded.call({ a: 1 })).text).toBe('got {"a":1}')
    expect((await tools['calc__guarded-esm'].call({ a: 1 })).text).toBe('{"a":1}')
  })

  it('call a module that exports a LangChain tool, in ESM or CommonJS', async () => {
    const tools = toolsOf(await runWith(['calc', 'adder']))
    expect((await tools.calc__add.call({ a: 1, b: 2 })).text).toBe('{"sum":3}')
    expect(await tools.adder__run.call({ a: 2, b: 2 })).toMatchObject({
      text: '{"sum":4}',
      data: { backend: 'bubblewrap' },
    })
    await expect(tools.calc__add.call({ a: 1 })).rejects.toThrow(/did not match expected schema/)
  })
})

describe('skillpod exec', () => {
  const cli = (settings = config) =>
    machine({ ...store.account.env, SKILLPOD_HOME: writeTree({ 'config.yaml': JSON.stringify(settings) }) })

  it('passes on stdin, output and exit status, and keeps files only in a given workspace', async () => {
    const { agent } = await runWith(['plain'])
    const skillpod = cli()
    const exec = (args, options) => skillpod(['exec', agent.id, 'plain', ...args], options)
    writeTree({ 'skills/other/SKILL.md': skillMd('other') }, skillpod.cwd)
    const [lost, kept, script, dry] = await Promise.all([
      exec(['--', 'sh', '-c', 'tee lost; exit 9'], { input: 'piped' }),
      exec(['--workspace', '.', '--json', '--', 'sh', '-c', 'ls skills; echo > kept']),
      exec(['--workspace', '.', '--', 'sh', 'scripts/greet.sh', 'you']),
      exec(['--dry-run', '--workspace', '.', '--', 'touch', 'dry']),
    ])
    expect(lost).toMatchObject({ code: 9, stdout: 'piped', stderr: expect.stringContaining('(lost) is not kept') })
    expect(kept.json()).toMatchObject({ exitCode: 0, stdout: '', stderr: '' })
    expect(script.stdout).toBe('hello you\n')
    expect(dry.stdout).toMatch(/command +touch dry\nsandbox +bubblewrap[\s\S]*network +none/)
    expect(['kept', 'dry'].map((file) => existsSync(join(skillpod.cwd, file)))).toEqual([true, false])
  })

  it('runs with no sandbox only by the flag', async () => {
    const { agent } = await runWith(['plain'])
    const skillpod = cli({ sandbox: { backend: 'seatbelt' } })
    const exec = (...flags) => skillpod(['exec', agent.id, 'plain', '--entry', 'greet', ...flags, '--', 'you'])
    const [refused, forced] = await Promise.all([exec(), exec('--unsandboxed')])
    expect(refused).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('No sandbox works here') })
    expect(forced).toMatchObject({ code: 0, stdout: 'hello you\n', stderr: expect.stringContaining('no sandbox') })
  })
})
