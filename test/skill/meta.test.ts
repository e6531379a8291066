import { expect, test } from 'vitest'
import { parse, withLines } from './support.js'

const meta = (lines) => parse(withLines(lines)).meta
const NONE = { bins: [], anyBins: [], env: [], config: [], os: [], tools: [], capabilities: [], always: false }

const GATES = [
  ['requires: {bins: [jq, rg]}', { bins: ['jq', 'rg'] }],
  ['requires: {bins: "jq, rg"}', { bins: ['jq', 'rg'] }],
  ['requires.bins: jq', { bins: ['jq'] }],
  ['prerequisites: {commands: [jq], env_vars: [KEY]}', { bins: ['jq'], env: ['KEY'] }],
  ['requires: {anyBins: [a, b]}', { anyBins: [['a', 'b']] }],
  ['requires: {any_bins: [a, b]}', { anyBins: [['a', 'b']] }],
  ['requires: {env: {KEY: needed, SPARE: "optional: more quota"}}', { env: ['KEY'] }],
  ['required_environment_variables: [{name: KEY, prompt: p}, {name: SPARE, optional: true}]', { env: ['KEY'] }],
  ['requires: {env: [KEY, SPARE (optional)]}', { env: ['KEY'] }],
  ['requires: {config: [a.b.c]}', { config: ['a.b.c'] }],
  ['os: [macOS, Windows, claude-code]', { os: ['darwin', 'win32'] }],
  ['os: [claude-code]', {}],
  ['os: [linux, any]', {}],
  ['requires_tools: [web]', { tools: ['web'] }],
  ['requires_toolsets: [terminal]', { tools: ['terminal'] }],
  ['requires: {mcp: [files]}', { tools: ['files'] }],
  ['required_capabilities: [vision]', { capabilities: ['vision'] }],
  ['always: true', { always: true }],
  ['always: "false"', {}],
]

test.each(GATES)('%s is read at the top, under metadata and under any vendor', (line, gates) => {
  for (const place of ['', 'metadata:\n  ', 'metadata:\n  some-fork:\n    ', 'metadata:\nopenclaw:\n  ']) {
    expect(meta(place + line).requires).toEqual({ ...NONE, ...gates })
  }
})

test('platforms is a gate at the top level only', () => {
  expect(meta('platforms: [macos, linux]').requires.os).toEqual(['darwin', 'linux'])
  expect(meta('metadata: {platforms: [macos]}').requires.os).toEqual([])
  expect(meta('platforms: [ios, android]').requires.os).toEqual([])
})

test('dialects are merged so that each of their gates holds', () => {
  const { requires } = meta(`platforms: [macos, linux]
prerequisites: {commands: [jq]}
metadata:
  one: {os: [linux], requires: {bins: [jq, rg], anyBins: [a, b]}}
  two: {requires: {anyBins: [c, d]}}`)
  expect(requires).toEqual({
    ...NONE,
    os: ['linux'],
    bins: ['jq', 'rg'],
    anyBins: [
      ['a', 'b'],
      ['c', 'd'],
    ],
  })
})

test.each([
  ['requires: [python3]', /Not checked.*python3/],
  ['os: [linux]\nplatforms: [macos]', /none in common/],
  ['execution_timeout: soon', /execution_timeout/],
  ['skill_type: workflow', /"workflow" is unknown/],
  ['entry_points: {run: ../x.sh}', /Left out the entry point "run"/],
  [`install: {kind: apt, packages: [${'a,'.repeat(101)}]}`, /first 100 installers/],
  ['install: npm i x', /plain text/],
])('%j gets a warning', (lines, warning) => {
  expect(parse(withLines(lines)).warnings).toEqual([expect.stringMatching(warning)])
})

test.each([
  'Read Bash(git add:*) Bash(a, b)',
  'Read, Bash(git add:*),Bash(a, b)',
  '[Read, "Bash(git add:*)", Bash(a, b)]',
  '\n- Read\n- Bash(git add:*)\n- Bash(a, b)',
])('allowed-tools: %j is one list', (value) => {
  expect(meta(`allowed-tools: ${value}`).allowedTools).toEqual(['Read', 'Bash(git add:*)', 'Bash(a, b)'])
})

test.each([
  ['true', false],
  ['"true"', false],
  ['yes', false],
  ['maybe', false],
  ['false', true],
])('disable-model-invocation: %s', (value, invocable) =>
  expect(meta(`disable-model-invocation: ${value}`).modelInvocable).toBe(invocable),
)

test('the other keys are read from any dialect', () => {
  const lines =
    'license: MIT\nskill_type: langchain_tool\nexecution_timeout: 2m\nmetadata: {v: {emoji: 📝, homepage: "https://a.example", primaryEnv: KEY}}'
  expect(meta(lines)).toMatchObject({
    license: 'MIT',
    type: 'langchain_tool',
    timeoutSeconds: 120,
    emoji: '📝',
    homepage: 'https://a.example',
    primaryEnv: 'KEY',
  })
})

test('entry points take the top-level schema unless they have their own', () => {
  const { entryPoints } = meta(`input_schema: {type: object}
entry_points:
  plain: ./run.py
  rich: {script: bin/x.sh, description: Does x., input_schema: {minimum: 1.0}}`)
  expect(entryPoints).toEqual([
    { name: 'plain', script: 'run.py', inputSchema: { type: 'object' } },
    { name: 'rich', script: 'bin/x.sh', description: 'Does x.', inputSchema: { minimum: 1 } },
  ])
})

test('installers keep their kind, get distinct ids and are not repeated', () => {
  const { install } = meta(`metadata:
  one:
    install:
    - {id: b, kind: brew, formula: jq, tap: me/tools, bins: [jq], os: [macos], label: Get jq}
    - {kind: apt, packages: [a, b]}
    - {kind: go, module: a.example/x@latest}
  two: {install: [{kind: go, module: a.example/x@latest}, {kind: magic, command: cast it}]}`)
  expect(install).toMatchObject([
    { id: 'b', kind: 'brew', formula: 'me/tools/jq', bins: ['jq'], os: ['darwin'], label: 'Get jq' },
    { id: 'apt', package: 'a' },
    { id: 'apt-2', package: 'b' },
    { id: 'go', module: 'a.example/x@latest' },
    { kind: 'magic', label: 'cast it' },
  ])
})

test.each([
  ['metadata: {“v”:{“requires”:{“bins”:[“jq”]}}}', 1],
  ['metadata:\nrequires:\nbins: [jq]', 1],
  ['metadata: {a: {b: {requires: {bins: [jq]}}}}', 1],
  ['requires: {bins: [], env: [KEY]}\n# requires: {bins: [jq]}', 0],
])('programs that valid YAML hides get a warning (%#)', (lines, count) => {
  expect(parse(withLines(lines)).warnings).toHaveLength(count)
})
