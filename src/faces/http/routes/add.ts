import { z } from '@hono/zod-openapi'
import type { Context } from 'hono'
import { stream } from 'hono/streaming'
import type { AddResult } from '../../../api/skills/add.js'
import { addOptions } from '../../../api/skills/inputs.js'
import type { UploadedFile } from '../../../api/skills/upload.js'
import type { Store } from '../../../api/store.js'
import { SkillpodError } from '../../../base/errors.js'
import { describeFailure } from '../errors.js'
import { type Api, binary, failureSchema, flag, type Services, withWarnings } from './define.js'
import { addResult } from './schemas.js'

const NDJSON = 'application/x-ndjson'
/** Room for the multipart framing around the largest skill. */
const UPLOAD_SLACK_BYTES = 8 * 1024 ** 2

const progressLine = z
  .union([
    z.object({ progress: z.string() }),
    z.object({ warning: z.string() }),
    z.object({ result: addResult }),
    z.object({ error: failureSchema }),
  ])
  .meta({ id: 'AddLine', description: 'One a line. The last is the result or the error.' })

const answers = { returns: addResult, gives: { [NDJSON]: { schema: progressLine } } }

type Add = (store: Store) => Promise<AddResult>

/** The result, with what was warned of among its notices. */
export async function withNotices(store: Store, add: Add): Promise<AddResult> {
  const { warnings, ...result } = await withWarnings(store, add)
  return { ...result, notices: [...result.notices, ...warnings] }
}

/** The result alone, or, for a client that accepts NDJSON, progress and warnings as they happen and then the result. */
function answer(c: Context, store: Store, add: Add): Promise<AddResult> | Response {
  if (!c.req.header('accept')?.includes(NDJSON)) return withNotices(store, add)
  c.header('content-type', NDJSON)
  return stream(c, async (lines) => {
    const send = (line: z.infer<typeof progressLine>): Promise<unknown> => lines.writeln(JSON.stringify(line))
    const reporting = store.reportingTo({
      progress: (progress) => void send({ progress }),
      warn: (warning) => void send({ warning }),
    })
    await add(reporting).then(
      (result) => send({ result }),
      (error: unknown) => send({ error: describeFailure(error) }),
    )
  })
}

async function uploadedFiles(c: Context): Promise<UploadedFile[]> {
  const wrongForm = new SkillpodError('invalid', 'Send multipart/form-data, with each file in a field named "file".')
  const form = await c.req.raw.formData().catch((error: unknown) => {
    throw error instanceof SkillpodError ? error : wrongForm
  })
  return Promise.all(
    [...form].map(async ([field, file]) => {
      if (field !== 'file' || typeof file === 'string') throw wrongForm
      return { path: file.name, bytes: new Uint8Array(await file.arrayBuffer()) }
    }),
  )
}

export function addRoutes(api: Api, { store }: Services): void {
  api.post('/skills', {
    id: 'addSkills',
    summary: "Add the skills of a URL, git repository, npm package or path on the sidecar's machine",
    body: z.strictObject({ source: z.string().min(1), ...addOptions.shape }),
    ...answers,
    handle: ({ body: { source, ...options } }, c) => answer(c, store, (own) => own.skills.add(source, options)),
  })

  api.post('/uploads', {
    id: 'uploadSkills',
    summary: "Add the skills in a zip, a tar.gz, a SKILL.md, or a folder's files, each named by its path",
    query: z.strictObject({
      as: addOptions.shape.as,
      nested: flag,
      force: flag,
      dryRun: flag,
      strictScan: flag,
      allowBlocked: flag,
    }),
    takes: { 'multipart/form-data': { schema: z.object({ file: z.array(binary) }) } },
    maxBytes: store.machine.config.limits.skillBytes + UPLOAD_SLACK_BYTES,
    ...answers,
    handle: async ({ query }, c) => {
      const files = await uploadedFiles(c)
      return answer(c, store, (own) => own.skills.upload(files, query))
    },
  })
}
