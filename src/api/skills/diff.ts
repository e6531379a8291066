import { structuredPatch } from 'diff'
import { exactText } from '../../base/bytes.js'
import { SkillpodError } from '../../base/errors.js'
import { compareText } from '../../base/text.js'
import type { Context } from '../../run/worker.js'
import type { SkillFile } from '../../skill/types.js'
import { getSkill } from '../../store/skills/lookup.js'
import { seeHistory } from '../../store/skills/revisions.js'
import { readSkill } from './catalog.js'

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
  const [oldText, newText] = [exactText(before), exactText(after)]
  if (oldText === undefined || newText === undefined) return `binary, ${sizes}`
  const patch = structuredPatch('', '', oldText, newText, '', '', { context: 3, maxEditLength: MOST_CHANGED_LINES })
  if (!patch) return `too many changes to show, ${sizes}`
  return patch.hunks
    .flatMap((hunk) => [`@@ -${hunk.oldStart},${hunk.oldLines} +${hunk.newStart},${hunk.newLines} @@`, ...hunk.lines])
    .join('\n')
}

export function diffFiles(before: SkillFile[], after: SkillFile[]): FileChange[] {
  const oldFiles = new Map(before.map((file) => [file.path, file]))
  const newFiles = new Map(after.map((file) => [file.path, file]))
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

export async function diffRevisions(context: Context, name: string, from?: string, to?: string): Promise<RevisionDiff> {
  const earlier = from ?? (await getSkill(context, name)).previousRevision
  const problem = `${name} has no earlier revision to compare with.`
  if (!earlier) throw new SkillpodError('not-found', problem, { subject: name, next: seeHistory(name) })
  const [before, after] = await Promise.all([readSkill(context, name, earlier), readSkill(context, name, to)])
  return {
    name: after.revision.meta.name,
    from: before.revision.revision,
    to: after.revision.revision,
    files: diffFiles(before.files, after.files),
  }
}
