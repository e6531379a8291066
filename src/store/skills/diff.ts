import { isUtf8 } from 'node:buffer'
import { structuredPatch } from 'diff'
import { SkillpodError } from '../../base/errors.js'
import { compareText } from '../../base/text.js'
import type { SkillFile } from '../../skill/types.js'
import type { Store } from '../store.js'

export interface FileChange {
  path: string
  change: 'added' | 'removed' | 'changed'
  /** The new executable flag, if that changed. */
  executable?: boolean
  /** Unified hunks, or one line that says why there are none. Absent if the bytes are the same. */
  patch?: string
}

export interface RevisionDiff {
  name: string
  from: string
  to: string
  files: FileChange[]
}

/** Finding a diff takes time by the square of this. */
const MOST_CHANGED_LINES = 5000
const EMPTY = new Uint8Array()

function patchOf(before: Uint8Array, after: Uint8Array): string | undefined {
  if (Buffer.compare(before, after) === 0) return undefined
  const sizes = `${before.length} → ${after.length} bytes`
  if ([before, after].some((bytes) => !isUtf8(bytes) || bytes.includes(0))) return `binary, ${sizes}`
  const [oldText, newText] = [Buffer.from(before).toString(), Buffer.from(after).toString()]
  const patch = structuredPatch('', '', oldText, newText, '', '', { context: 3, maxEditLength: MOST_CHANGED_LINES })
  if (!patch) return `too many changes to show, ${sizes}`
  return patch.hunks
    .flatMap((hunk) => [`@@ -${hunk.oldStart},${hunk.oldLines} +${hunk.newStart},${hunk.newLines} @@`, ...hunk.lines])
    .join('\n')
}

function diffFiles(before: SkillFile[], after: SkillFile[]): FileChange[] {
  const [oldFiles, newFiles] = [
    new Map(before.map((file) => [file.path, file])),
    new Map(after.map((file) => [file.path, file])),
  ]
  return [...new Set([...oldFiles.keys(), ...newFiles.keys()])].sort(compareText).flatMap((path): FileChange[] => {
    const [was, is] = [oldFiles.get(path), newFiles.get(path)]
    const patch = patchOf(was?.bytes ?? EMPTY, is?.bytes ?? EMPTY)
    const executable = is && is.executable !== (was?.executable ?? false) ? is.executable : undefined
    const change = !was ? 'added' : !is ? 'removed' : 'changed'
    return change === 'changed' && patch === undefined && executable === undefined
      ? []
      : [{ path, change, executable, patch }]
  })
}

/** What changed from one revision to another: by default, from the one before to the current one. */
export async function diffRevisions(store: Store, name: string, from?: string, to?: string): Promise<RevisionDiff> {
  const earlier = from ?? (await store.skills.get(name)).previousRevision
  if (!earlier)
    throw new SkillpodError(
      'not-found',
      `${name} has no earlier revision to compare with. See \`skillpod history ${name}\`.`,
    )
  const [before, after] = await Promise.all([store.skills.read(name, earlier), store.skills.read(name, to)])
  return {
    name: after.revision.meta.name,
    from: before.revision.revision,
    to: after.revision.revision,
    files: diffFiles(before.files, after.files),
  }
}
