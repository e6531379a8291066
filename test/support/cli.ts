import { spawn } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { tempDir } from './files.js'

export const projectRoot = fileURLToPath(new URL('../..', import.meta.url))
export const cliPath = `${projectRoot}dist/bundle/skillpod.cjs`

/** Collects a child's output; `done` resolves to `{code, signal, stdout, stderr, json}`. */
export function watch(child) {
  const output = { stdout: '', stderr: '' }
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text
    })
  }
  const done = new Promise((resolve, reject) => {
    child.on('error', reject)
    child.on('close', (code, signal) => resolve({ code, signal, ...output, json: () => JSON.parse(output.stdout) }))
  })
  return { child, output, done }
}

/**
 * The built command as one user's machine has it, with its own home, temp and working folders.
 * `await skillpod(['list'], {input, env, cwd})` runs it to the end; `skillpod.start(…)` leaves it running.
 */
export function machine(variables = {}) {
  const env = { PATH: process.env.PATH, HOME: tempDir(), SKILLPOD_HOME: tempDir(), TMPDIR: tempDir(), ...variables }
  const cwd = tempDir()
  const start = (args, options = {}) => {
    const child = spawn(process.execPath, [cliPath, ...args], {
      cwd: options.cwd ?? cwd,
      env: { ...env, ...options.env },
    })
    child.stdin.end(options.input)
    return watch(child)
  }
  return Object.assign((args, options) => start(args, options).done, { start, env, cwd })
}
