// An execution that a command inside a run asks for. One request carries its input, and the answer its output.

import { request as httpRequest, type IncomingMessage } from 'node:http'
import { createInterface } from 'node:readline'
import type { Readable } from 'node:stream'
import type { DryRun, ExecuteOptions, Execution } from '../../run/execution/execute.js'
import { noAnswerFrom } from './client.js'
import type { RunAccess } from './environment.js'
import type { ExecRequest } from './exec-input.js'

export type { ExecRequest }

/** One line of the answer. Output is in base64, and the last line is one of the others. */
export interface ExecEvent {
  stdout?: string
  stderr?: string
  result?: Execution
  dryRun?: DryRun
  error?: { message: string }
}

/** Has the run execute a command, so that the secrets stay with the run. Resolves to the answer's last line. */
export async function execInRun(
  { url, token }: RunAccess,
  request: ExecRequest,
  { stdin, onOutput }: { stdin?: Readable } & Pick<ExecuteOptions, 'onOutput'>,
): Promise<ExecEvent> {
  const send = url.startsWith('https:') ? (await import('node:https')).request : httpRequest
  const outgoing = send(`${url}/exec`, { method: 'POST', agent: false, headers: { authorization: `Bearer ${token}` } })
  const response = new Promise<IncomingMessage>((resolve, reject) =>
    outgoing.on('response', resolve).on('error', reject),
  )
  outgoing.write(`${JSON.stringify(request)}\n`)
  if (stdin) stdin.pipe(outgoing)
  else outgoing.end()
  let last: ExecEvent | undefined
  try {
    for await (const line of createInterface({ input: await response })) {
      const event = JSON.parse(line) as ExecEvent
      const stream = (['stdout', 'stderr'] as const).find((name) => event[name] !== undefined)
      if (stream) onOutput?.(stream, Buffer.from(event[stream] ?? '', 'base64'))
      else last = event
    }
    if (!last) throw new Error('it stopped before the command had ended')
  } catch (error) {
    throw noAnswerFrom(url, error)
  } finally {
    outgoing.destroy()
  }
  if (last.error) throw new Error(last.error.message)
  return last
}
