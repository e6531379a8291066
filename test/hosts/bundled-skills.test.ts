import { spawn } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Parser } from 'n3'
import { expect, test } from 'vitest'
import { Layout } from '../../src/store/layout.js'
import { cliPath, machine, projectRoot, watch } from '../support/cli.js'
import { createAccount } from '../support/pod.js'

const folder = join(projectRoot, 'skills')

function blocks(skill, language) {
  const text = readFileSync(join(folder, skill, 'SKILL.md'), 'utf8')
  return [...text.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, 'gms'))].map(([, code]) => code)
}

/** What the commands of each skill print, among other things. */
const OUTPUT = {
  'skill-authoring': /1 passed.*1 added/s,
  'solid-pod-modelling': /librarian +Keeps the reading list/,
  'using-skillpod': /# minutes.*\+List the decisions first.*has 1 skill of scribe/s,
}

test('the bundled skills pass the strict checks', async () => {
  const { code, json } = await machine()(['test', folder, '--strict', '--json'])
  expect(json().map(({ name, passed }) => [name, passed])).toEqual(Object.keys(OUTPUT).map((name) => [name, true]))
  expect(code).toBe(0)
})

test.each(readdirSync(folder))('the commands that %s shows work, in order, on a new Pod', async (skill) => {
  const { env, cwd } = machine({ ...(await createAccount()).env, NODE: process.execPath, CLI: cliPath })
  const script = ['skillpod() { "$NODE" "$CLI" "$@"; }', ...blocks(skill, 'sh')].join('\n')
  const { code, stdout, stderr } = await watch(spawn('sh', ['-ec', script], { env, cwd })).done
  expect(code, stderr).toBe(0)
  expect(stdout).toMatch(OUTPUT[skill])
})

test("the Turtle example's links lead to the places that skillpod uses", () => {
  const root = 'https://example.org/pod/'
  const quads = new Parser({ baseIRI: `${root}.data/notes/2026.ttl` }).parse(blocks('solid-pod-modelling', 'turtle')[0])
  const layout = new Layout(root)
  expect(quads.map(({ object }) => object.value)).toEqual(
    expect.arrayContaining([layout.skill('minutes'), `${layout.agents}librarian/profile.ttl`]),
  )
})
