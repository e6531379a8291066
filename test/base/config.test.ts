import { expect, test } from 'vitest'
import { DEFAULT_CONFIG } from '../../src/base/config.js'
import { openMachine } from '../../src/base/machine.js'
import { writeTree } from '../support/files.js'

async function read(yaml) {
  const warnings = []
  const env = { SKILLPOD_HOME: writeTree({ 'config.yaml': yaml }) }
  const { config } = await openMachine({ env, report: { warn: (message) => warnings.push(message) } })
  return { config, warnings }
}

test.each([
  ['cache.enabled: false', { cache: { enabled: false, ttlSeconds: 300 } }],
  ['cache.maxBytes: 256 MiB\ncache:\n  ttl_seconds: 2 min', { cache: { maxBytes: 256 * 1024 ** 2, ttlSeconds: 120 } }],
  ['resourceReadBytes: 1.5kB', { resourceReadBytes: 1500 }],
  ['limits.skillFiles: 5,001', { limits: { skillFiles: 5001 } }],
  ['promptBudget: 9\u202f000\ncache.maxBytes: 2\u00a0kB', { promptBudget: 9000, cache: { maxBytes: 2000 } }],
  ['# Mine.\rrecordRuns: false\r', { recordRuns: false }],
  ['record-runs: off', { recordRuns: false }],
  ['RecordRuns: "No"', { recordRuns: false }],
  ['prompt_budget: "900"', { promptBudget: 900 }],
  ['extraSkillDirs: /opt/skills', { extraSkillDirs: ['/opt/skills'] }],
  ['Sandbox:\n  Image: debian\nsandbox.cpus: 0.5', { sandbox: { image: 'debian', cpus: 0.5 } }],
])('%j is understood', async (yaml, expected) => {
  expect(await read(yaml)).toMatchObject({ config: expected, warnings: [] })
})

test.each([
  ['promptBuget: 10', 'promptBudget'],
  ['recordRun: false', 'recordRuns'],
  ['trustedWorkspace: [/a]', 'trustedWorkspaces'],
  ['cache.enable: false', 'cache.enabled'],
  ['limit:\n  skillFiles: 2', 'limits'],
  ['skillFiles: 2', 'limits.skillFiles'],
])('%j is named, with the setting that was probably meant', async (yaml, meant) => {
  expect((await read(yaml)).warnings).toEqual([expect.stringContaining(`Did you mean ${meant}?`)])
})

test.each([
  ['cache:\n  size: 3', /size/],
  ['cache.maxBytes: lots', /cache\.maxBytes/],
  ['limits.skillFiles: 5 MiB', /limits\.skillFiles/],
  ['recordRuns: maybe', /recordRuns/],
  ['just words', /name: value/],
])('%j is refused by name', async (yaml, named) => {
  await expect(read(yaml)).rejects.toThrow(named)
})

test("the user's own keys stay as written, for config gates", async () => {
  const { config, warnings } = await read('browser.enabled: true\nchannels:\n  slack: 5 MiB')
  expect(config.values).toEqual({ 'browser.enabled': true, channels: { slack: '5 MiB' } })
  expect(warnings).toEqual([])
})

test.each([
  'network:',
  'Network:\n  # attempts: 2\nlimits:\n\ncache: ~',
  'extraSkillDirs:\n  # - /opt/skills\nrecordRuns:',
  'network:\n  attempts:\nsandbox.image:',
])('%j, with nothing filled in, means the defaults', async (yaml) => {
  const { config, warnings } = await read(yaml)
  expect([{ ...config, values: {} }, warnings]).toEqual([DEFAULT_CONFIG, []])
})

test('an empty section does not undo a setting of it that is written elsewhere', async () => {
  expect((await read('network.attempts: 2\nnetwork:')).config.network.attempts).toBe(2)
})
