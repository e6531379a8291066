import { ignoring, SkillpodError } from '../../base/errors.js'
import { plural } from '../../base/text.js'
import type { Context } from '../../run/worker.js'
import { type Conflict, mergeFiles } from '../../skill/merge.js'
import type { Skill, SkillFile } from '../../skill/types.js'
import type { CatalogEntry } from '../../store/skills/catalog-entry.js'
import { readFiles } from '../../store/skills/content.js'
import { assembleEdit } from '../../store/skills/edit.js'
import { readSkill } from './catalog.js'

const REPLACE = { option: 'force', to: "take the source's version, and leave your edit in the history" }

/** An edit that cannot be merged. */
export class MergeConflict extends SkillpodError {
  /** What is wrong, with no word on how to settle it. */
  readonly description: string

  constructor(name: string, description: string, advice = '') {
    super('conflict', description + advice, { subject: name, next: REPLACE })
    this.description = description
  }
}

function describeConflict({ path, line, mine, theirs }: Conflict): string {
  const where = line ? `${path}, line ${line}` : path
  return [where, '<<<<<<< yours', mine, '=======', theirs, ">>>>>>> the source's"].join('\n')
}

/** The files that the source last gave. Undefined if the Pod no longer has them. */
export async function sourceFiles(context: Context, entry: CatalogEntry): Promise<SkillFile[] | undefined> {
  return (await readSkill(context, entry.meta.name, entry.sourceRevision).catch(ignoring('not-found')))?.files
}

/** An edited skill with what its source has changed since. A conflict is an error, unless `keepMine` settles it. */
export async function mergeUpstream(
  context: Context,
  entry: CatalogEntry,
  upstream: Skill,
  keepMine = false,
): Promise<Skill> {
  const { name } = entry.meta
  const [base, mine] = await Promise.all([sourceFiles(context, entry), readFiles(context, entry)])
  if (!base) {
    const problem = `${name} was edited, and the Pod lacks the revision that the edit started from, so it cannot be merged.`
    throw new MergeConflict(name, problem)
  }
  const { files, conflicts } = mergeFiles(base, mine, upstream.files)
  if (conflicts.length > 0 && !keepMine) {
    const problem = [
      `${name} was edited, and its source changed the same ${conflicts.length === 1 ? 'place' : plural(conflicts.length, 'place')}. Nothing was changed.`,
      ...conflicts.map(describeConflict),
    ].join('\n')
    const keeping = context.machine.report.wording.option('keepMine')
    throw new MergeConflict(name, problem, `\nTo keep your side there and merge the rest, ${keeping}.`)
  }
  const merged = assembleEdit(context, name, files)
  const { length } = conflicts
  const kept = length > 0 ? `, and kept your side of ${plural(length, 'conflict')}` : ''
  const notice = { code: 'merged', subject: name, problem: `Merged the source's change with your edit${kept}.` }
  return { ...merged, warnings: [notice, ...upstream.warnings] }
}
