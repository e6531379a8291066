import { sha256 } from '../../base/digest.js'
import { codeOf, SkillpodError } from '../../base/errors.js'
import { instructionsFile } from '../../skill/revision.js'
import type { StoreContext } from '../context.js'
import { cachedArchive } from '../skills/archive-cache.js'
import { readFiles } from '../skills/content.js'
import type { RevisionSummary } from '../skills/summary.js'
import { ignorePodFailure } from './packs.js'

/** The SKILL.md of one revision, from the skill's own folder in the Pod, and checked against its digest. */
export async function fetchInstructions(context: StoreContext, summary: RevisionSummary): Promise<string> {
  const { meta, instructionsDigest } = summary
  // An archive may be large. The plain copy is small, but may be of another revision, or edited by another app.
  const plain = await context.pod.get(context.layout.plainCopy(meta.name)).catch(async (error: unknown) => {
    if (codeOf(error) === 'unreachable' && !(await cachedArchive(context.machine, summary.archiveDigest))) throw error
    return ignorePodFailure(error)
  })
  if (plain && sha256(plain.bytes) === instructionsDigest) return plain.bytes.toString()
  const text = Buffer.from(instructionsFile(await readFiles(context, summary)).bytes).toString()
  if (sha256(text) === instructionsDigest) return text
  throw new SkillpodError('corrupt', `The SKILL.md of ${meta.name} does not match its digest.`, {
    subject: meta.name,
    next: { command: ['doctor'] },
  })
}
