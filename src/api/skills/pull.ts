import { resolve } from 'node:path'
import pLimit from 'p-limit'
import { messageOf, SkillpodError } from '../../base/errors.js'
import { parseInput } from '../../base/parse-input.js'
import type { Context } from '../../run/worker.js'
import { noSuchSkill, readCatalog } from '../../store/skills/catalog.js'
import { pullSkill } from '../../store/skills/pull.js'
import { readRevision } from '../../store/skills/revisions.js'
import { usableName } from './catalog.js'
import { type PullInput, pullInput } from './inputs.js'
import { notePulled } from './pulled-copies.js'

export interface PullResult {
  pulled: { name: string; dir: string; revision: string }[]
  failed: { name: string; error: string }[]
}

export async function pullSkills(context: Context, input: PullInput): Promise<PullResult> {
  const { skills, all = false, revision, to, ...options } = parseInput(pullInput, input, 'The request')
  if (skills.length > 0 === all)
    throw new SkillpodError('usage', 'Name the skills to pull, or ask for all of them, but not both.')
  if (revision && skills.length !== 1) throw new SkillpodError('usage', 'A revision goes with exactly one skill.')
  const { cwd, config, report } = context.machine
  const catalog = await readCatalog(context)
  const wanted = all ? catalog.all().map(({ meta }) => meta.name) : [...new Set(skills)]
  const { pulled, failed }: PullResult = { pulled: [], failed: [] }
  await pLimit(config.network.concurrency).map(wanted, async (typed) => {
    try {
      const name = usableName(typed)
      const summary = revision ? await readRevision(context, name, revision) : catalog.get(name)
      if (!summary) throw noSuchSkill(typed)
      const dir = await pullSkill(context, summary, resolve(cwd, to), options)
      pulled.push({ name, dir, revision: summary.revision })
    } catch (error) {
      failed.push({ name: typed, error: messageOf(error, report.wording) })
    }
    if (wanted.length > 1) report.progress(`Pulling skills: ${pulled.length + failed.length} of ${wanted.length}`)
  })
  await notePulled(context.machine, pulled)
  return { pulled, failed }
}
