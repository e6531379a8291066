import { createInterface } from 'node:readline/promises'
import { Writable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { SkillpodError } from '../../base/errors.js'
import { decodeUnicode } from '../../base/text.js'
import { stopProgress } from './output.js'

async function ask(question: string, echo: boolean): Promise<string> {
  stopProgress()
  const output = echo ? process.stderr : new Writable({ write: (_chunk, _encoding, done) => done() })
  const terminal = createInterface({ input: process.stdin, output, terminal: true })
  if (!echo) process.stderr.write(question)
  try {
    return await new Promise((resolve, reject) => {
      terminal.once('close', () => reject(new SkillpodError('denied', 'Cancelled.')))
      terminal.question(question).then(resolve, () => terminal.close())
    })
  } finally {
    terminal.close()
    if (!echo) process.stderr.write('\n')
  }
}

export async function readStdin(): Promise<string> {
  return decodeUnicode(await buffer(process.stdin))
}

/** A secret from stdin, or typed unseen at a prompt. An argument would show in the process list. */
export async function readSecret(what: string): Promise<string> {
  const secret = (process.stdin.isTTY ? await ask(`${what}: `, false) : await readStdin()).trim()
  if (!secret) throw new SkillpodError('usage', `${what} is empty. Pipe it to stdin, or type it at the prompt.`)
  return secret
}

/** Asks yes or no. With no terminal to ask at, it fails and names the flag that answers yes. */
export async function confirm(question: string): Promise<boolean> {
  if (!process.stdin.isTTY)
    throw new SkillpodError('denied', 'There is no terminal to confirm at. Add --yes to go ahead.')
  return /^y(es)?$/i.test((await ask(`${question} [y/N] `, true)).trim())
}
