import { SkillpodError } from '../../base/errors.js'
import type { LoadedSkill } from '../../worker/run.js'
import { type JsonOption, print, printResult } from '../output.js'

export async function load(name: string | undefined, options: JsonOption): Promise<void> {
  const { SKILLPOD_RUN_URL: url, SKILLPOD_RUN_TOKEN: token } = process.env
  if (!url || !token)
    throw new SkillpodError('usage', '`skillpod load` works inside `skillpod run`. Outside one, use `skillpod pull`.')
  const response = await fetch(`${url}/load`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}` },
    body: JSON.stringify({ name }),
  })
  const body = (await response.json()) as LoadedSkill & { error: { message: string } }
  if (!response.ok) throw new SkillpodError('denied', body.error.message)
  printResult(options, body, ({ dir, instructions }) => print(`${instructions}\nSkill folder: ${dir}`))
}
