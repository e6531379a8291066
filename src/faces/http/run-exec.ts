import { Readable } from 'node:stream'
import type { ReadableStream as WebStream } from 'node:stream/web'
import type { ExecEvent } from '../../api/runs/exec.js'
import { type ExecRequest, execRequest } from '../../api/runs/exec-input.js'
import type { ExecuteOptions, Run } from '../../api/types.js'
import { SkillpodError } from '../../base/errors.js'
import { parseInput } from '../../base/parse-input.js'
import { jsonIn } from '../../base/text.js'
import { describeFailure } from './errors.js'

const LONGEST_REQUEST = 4 * 1024 ** 2

/** The body's first line is the request. The rest is the command's input, which may never end. */
async function readRequest(body: Readable): Promise<{ request: ExecRequest; stdin: Readable }> {
  const chunks: AsyncIterableIterator<Buffer> = body[Symbol.asyncIterator]()
  let head = Buffer.alloc(0)
  while (!head.includes('\n') && head.length < LONGEST_REQUEST) {
    const { value, done } = await chunks.next()
    if (done) break
    head = Buffer.concat([head, value])
  }
  const end = head.includes('\n') ? head.indexOf('\n') : head.length
  const given = jsonIn(head.toString('utf8', 0, end))
  if (given === undefined) throw new SkillpodError('invalid', 'The first line of the request body is not valid JSON.')
  async function* rest(): AsyncGenerator<Buffer> {
    yield head.subarray(end + 1)
    yield* chunks
  }
  return { request: parseInput(execRequest, given, 'The request'), stdin: Readable.from(rest(), { objectMode: false }) }
}

/**
 * Answers `POST /run/exec`. `hasShell` says that the token's holder is a command on this machine, which can already run
 * anything in any folder. Any other holder is held to the agent's rules, and to the run's workspace.
 */
export async function answerExec(run: Run, { body }: Request, hasShell: boolean): Promise<Response> {
  const { request, stdin } = await readRequest(body ? Readable.fromWeb(body as WebStream) : Readable.from([]))
  const { agent = run.agent.id, dryRun, workspace, ...asked } = request
  if (agent !== run.agent.id)
    throw new SkillpodError('denied', `This is a run of ${run.agent.id}, so it cannot act as ${agent}.`)
  // A skill that only the user may invoke is loaded once they have, and its scripts are then the model's to start.
  const isForUser = run.hidden.some(({ name }) => name === asked.skill)
  const by = hasShell && isForUser && run.copies.has(asked.skill) ? 'user' : 'model'
  const options: ExecuteOptions = { ...asked, by, ...(hasShell && { hasShell, workspace }) }
  const leaving = new AbortController()
  const answer = new ReadableStream<Uint8Array>({
    async start(controller) {
      const send = (event: ExecEvent): void => {
        if (!leaving.signal.aborted) controller.enqueue(Buffer.from(`${JSON.stringify(event)}\n`))
      }
      const onOutput: ExecuteOptions['onOutput'] = (stream, bytes) => send({ [stream]: bytes.toString('base64') })
      try {
        if (dryRun) send({ dryRun: await run.dryRun(options) })
        else send({ result: await run.execute({ ...options, stdin, onOutput, signal: leaving.signal }) })
      } catch (error) {
        send({ error: describeFailure(error) })
      }
      if (!leaving.signal.aborted) controller.close()
    },
    cancel: () => leaving.abort(),
  })
  return new Response(answer, { headers: { 'content-type': 'application/x-ndjson' } })
}
