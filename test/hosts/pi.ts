import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { projectRoot } from '../support/cli.js'
import { tempDir } from '../support/files.js'
import { runHost } from '../support/hosts.js'

const textOf = ({ content }) => (typeof content === 'string' ? content : content.map(({ text }) => text).join(''))

/**
 * Runs Pi on `prompts` with a model that makes `calls`, each `[tool, input]`. It adds to Pi's outcome what the model
 * saw last (`system`, `tools`, `user`, `results`), and the skills whose archives were asked for (`downloaded`).
 */
export async function runPi({ args = [], prompts = ['go'], calls = [], env, cwd }) {
  const file = join(tempDir(), 'transcript.json')
  const model = ['-e', join(projectRoot, 'test/hosts/scripted-model.ts'), '--provider', 'faux', '--model', 'scripted']
  const outcome = await runHost('pi', [...model, ...args, '--no-session', '-p', ...prompts], {
    env: { ...env, SCRIPT: JSON.stringify(calls), TRANSCRIPT: file },
    cwd,
  })
  if (outcome.code !== 0) throw new Error(`Pi ended with ${outcome.code ?? outcome.signal}:\n${outcome.stderr}`)
  const { requests, turns } = JSON.parse(readFileSync(file, 'utf8'))
  const from = (role) => turns.at(-1)?.filter((message) => message.role === role) ?? []
  const tools = new Set()
  for (const { toolsAdded = [], toolsRemoved = [] } of from('system')) {
    for (const { name } of toolsRemoved) tools.delete(name)
    for (const { name } of toolsAdded) tools.add(name)
  }
  return {
    ...outcome,
    requests,
    downloaded: requests.flatMap((path) => /([^/]+)\/\w+\.tar\.gz$/.exec(path)?.[1] ?? []),
    system: Object.values(Object.assign({}, ...from('system').map(({ sections }) => sections))).join('\n'),
    tools: [...tools],
    user: from('user').map(textOf),
    results: from('toolResult').map((message) => `${message.isError ? 'error: ' : ''}${textOf(message)}`),
  }
}
