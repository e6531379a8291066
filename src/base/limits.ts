import { SkillpodError } from './errors.js'
import { formatBytes } from './text.js'

const MiB = 1024 * 1024

export const DEFAULT_LIMITS = {
  skillFiles: 5000,
  skillBytes: 100 * MiB,
  instructionsBytes: 2 * MiB,
  frontmatterBytes: 64 * 1024,
  folderDepth: 32,
  sourceBytes: 1024 * MiB,
  sourceEntries: 200_000,
}

export type Limits = typeof DEFAULT_LIMITS

const SUBJECTS: Record<keyof Limits, string> = {
  skillFiles: 'files in a skill',
  skillBytes: 'size of a skill',
  instructionsBytes: 'size of SKILL.md',
  frontmatterBytes: 'size of the frontmatter',
  folderDepth: 'folder depth in a skill',
  sourceBytes: 'unpacked size of a source',
  sourceEntries: 'entries in a source',
}

/** Refuses an amount past a limit, naming the setting that raises it. */
export function enforceLimit(limits: Limits, limit: keyof Limits, amount: number): void {
  if (amount <= limits[limit]) return
  const shown = limit.endsWith('Bytes') ? formatBytes(limits[limit]) : limits[limit]
  throw new SkillpodError(
    'limit',
    `Over the limit on ${SUBJECTS[limit]} (${shown}). To allow more, raise limits.${limit} in config.yaml.`,
  )
}
