import { join, sep } from 'node:path'
import { codeOf, SkillpodError } from '../../base/errors.js'
import { enforceLimit } from '../../base/limits.js'
import type { Context } from '../../run/worker.js'
import { writeFiles } from '../../skill/archive.js'
import { hasShebang } from '../../skill/edits.js'
import { assertSafePath, foldersAbove } from '../../skill/paths.js'
import { openSource } from '../../skill/sources/open.js'
import { createScratch } from '../../skill/sources/scratch.js'
import { publish } from '../../store/skills/publish.js'
import { checkAgentId, giveToAgent } from './give.js'
import type { AddOptions } from './inputs.js'
import { type AddResult, mergeInto, resultFor, withPaths } from './result.js'

export interface UploadedFile {
  /** Its name, or its path below the folder that was uploaded. */
  path: string
  bytes: Uint8Array
}

async function addFromDisk(context: Context, path: string, options: AddOptions): Promise<AddResult> {
  await using opened = await openSource(path, { ...options, skipUnintended: true }, context.machine)
  // An upload is no source to follow, so nothing shows that it is the skill that already has its name.
  const base = options.force ? undefined : null
  const submissions = opened.skills.map(({ name, read }) => ({ name, base, read }))
  const published = await publish(context, submissions, options)
  const paths = new Map(opened.skills.map(({ name, provenance }) => [name, provenance.path]))
  const result = resultFor(context, opened)
  mergeInto(
    result,
    withPaths(published, (name) => paths.get(name) ?? '.'),
  )
  return giveToAgent(context, result, options)
}

/** A name that is taken needs `force`. */
export async function addUpload(context: Context, files: UploadedFile[], options: AddOptions = {}): Promise<AddResult> {
  const [first] = files
  if (!first) throw new SkillpodError('invalid', 'The upload holds no file.')
  enforceLimit(context.machine.config.limits, 'sourceEntries', files.length)
  for (const { path } of files) assertSafePath(path)
  const paths = new Set(files.map(({ path }) => path))
  if (paths.size < files.length)
    throw new SkillpodError('invalid', 'Two files have the same name. Name each by its path in the folder.')
  const both = [...paths].flatMap(foldersAbove).find((folder) => paths.has(folder))
  if (both) throw new SkillpodError('invalid', `In the upload, ${both} is both a file and a folder.`)
  await checkAgentId(context, options.agent)
  await using scratch = createScratch()
  const root = join(await scratch.tempDir(), 'upload')
  const flagged = files.map((file) => ({ ...file, executable: hasShebang(file.bytes) }))
  try {
    await writeFiles(flagged, root)
    const isAlone = files.length === 1 && !first.path.includes('/')
    const result = await addFromDisk(context, isAlone ? join(root, first.path) : root, options)
    if (!isAlone && flagged.some(({ executable }) => executable))
      result.notices.push('An upload has no executable flags, so files that start with #! were made executable.')
    return result
  } catch (error) {
    if (codeOf(error) === 'ENAMETOOLONG') throw new SkillpodError('invalid', 'A path in the upload is too long.')
    if (!(error instanceof SkillpodError)) throw error
    const problem = error.problem.replaceAll(root + sep, '').replaceAll(root, 'the upload')
    throw new SkillpodError(error.code, problem, { next: error.next })
  }
}
