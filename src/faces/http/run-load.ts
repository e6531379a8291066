// The route that loads a skill. Loading Hono and Node's fetch classes takes longer than a load, so it can do without.
import type { IncomingMessage, ServerResponse } from 'node:http'
import { loadedTextWithFiles } from '../../api/runs/loaded-text.js'
import type { LoadedSkill, Run } from '../../api/types.js'
import { bytesOf } from '../../base/bytes.js'
import { messageOf, SkillpodError } from '../../base/errors.js'
import { printable } from '../../base/text.js'
import { describeFailure, statusOf } from './errors.js'
import { jsonObject } from './guard.js'
import { tokenKey } from './tokens.js'

const MOST_PLAIN_BYTES = 1024
/** For a run's own launcher, which prints the answer as it is. Status 422 says that it is the load's failure. */
const TEXT_ROUTE = '/run/load.txt'

export async function loadNamed(run: Run, body: string): Promise<LoadedSkill> {
  const { name } = jsonObject(body)
  if (typeof name !== 'string') throw new SkillpodError('invalid', 'Give the skill to load, as {"name": "…"}.')
  return run.load(name)
}

/** Whether a request is just as `skillpod load` sends it. Any other goes through the routes, and their checks. */
export function isPlainLoad({ method, url, headers, socket }: IncomingMessage, token: string): boolean {
  return (
    method === 'POST' &&
    (url === '/run/load' || url === TEXT_ROUTE) &&
    headers.host === `${socket.localAddress}:${socket.localPort}` &&
    headers.origin === undefined &&
    Number(headers['content-length']) <= MOST_PLAIN_BYTES &&
    tokenKey(headers.authorization ?? '') === tokenKey(`Bearer ${token}`)
  )
}

export async function answerPlainLoad(run: Run, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const answer = (status: number, type: string, body: string): void =>
    void response.writeHead(status, { 'content-type': type }).end(body)
  const asText = (status: number, text: string): void => answer(status, 'text/plain', `${printable(text)}\n`)
  const asJson = (status: number, value: object): void => answer(status, 'application/json', JSON.stringify(value))
  const wantsText = request.url === TEXT_ROUTE
  try {
    const skill = await loadNamed(run, (await bytesOf(request)).toString())
    if (wantsText) asText(200, loadedTextWithFiles(skill))
    else asJson(200, skill)
  } catch (error) {
    if (wantsText) asText(422, messageOf(error))
    else asJson(statusOf(error), { error: describeFailure(error) })
  }
}
