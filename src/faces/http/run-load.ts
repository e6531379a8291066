// The route that loads a skill. Loading Hono and Node's fetch classes takes longer than a load, so it can do without.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { LoadedSkill, Run } from '../../api/types.js'
import { bytesOf } from '../../base/bytes.js'
import { SkillpodError } from '../../base/errors.js'
import { describeFailure, statusOf } from './errors.js'
import { jsonObject } from './guard.js'
import { tokenKey } from './tokens.js'

const MOST_PLAIN_BYTES = 1024

export async function loadNamed(run: Run, body: string): Promise<LoadedSkill> {
  const { name } = jsonObject(body)
  if (typeof name !== 'string') throw new SkillpodError('invalid', 'Give the skill to load, as {"name": "…"}.')
  return run.load(name)
}

/** Whether a request is just as `skillpod load` sends it. Any other goes through the routes, and their checks. */
export function isPlainLoad({ method, url, headers, socket }: IncomingMessage, token: string): boolean {
  return (
    `${method} ${url}` === 'POST /run/load' &&
    headers.host === `${socket.localAddress}:${socket.localPort}` &&
    headers.origin === undefined &&
    Number(headers['content-length']) <= MOST_PLAIN_BYTES &&
    tokenKey(headers.authorization ?? '') === tokenKey(`Bearer ${token}`)
  )
}

export async function answerPlainLoad(run: Run, request: IncomingMessage, response: ServerResponse): Promise<void> {
  response.setHeader('content-type', 'application/json')
  try {
    response.end(JSON.stringify(await loadNamed(run, (await bytesOf(request)).toString())))
  } catch (error) {
    response.writeHead(statusOf(error)).end(JSON.stringify({ error: describeFailure(error) }))
  }
}
