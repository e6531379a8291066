import { messageOf, SkillpodError } from '../../base/errors.js'
import { send, textOf } from '../../base/http.js'
import type { RunAccess } from './environment.js'

/** Where the run that this process is in can be reached, if it is in one. */
export function currentRun({ SKILLPOD_RUN_URL: url, SKILLPOD_RUN_TOKEN: token } = process.env): RunAccess | undefined {
  return url && token ? { url, token } : undefined
}

export function noAnswerFrom(url: string, error: unknown): SkillpodError {
  return new SkillpodError('unreachable', `The run at ${url} did not answer (${messageOf(error)}). Has it ended?`)
}

/** Calls a route of the run that this process is in. */
export async function callRun<T>(route: string, body: unknown): Promise<T> {
  const run = currentRun()
  if (!run)
    throw new SkillpodError('usage', 'A skill can only be loaded inside a run.', {
      next: { command: ['pull', '<skill>', '--to', '<folder>'], to: 'get its files outside one' },
    })
  const headers = { authorization: `Bearer ${run.token}`, 'content-type': 'application/json', connection: 'close' }
  const answer = await send(run.url + route, { method: 'POST', headers, body: JSON.stringify(body) })
    .then(async (response) => JSON.parse(await textOf(response)) as T & { error?: { message: string } })
    .catch((error: unknown) => Promise.reject(noAnswerFrom(run.url, error)))
  if (answer.error) throw new Error(answer.error.message)
  return answer
}
