import { isAbsolute } from 'node:path'
import type { Warning } from '../base/diagnostics.js'
import type { Machine } from '../base/machine.js'
import { isWithin } from '../base/paths.js'
import { revisionOf } from '../skill/revision.js'
import type { Skill } from '../skill/types.js'
import { type LocalSkill, ORIGINS } from '../store/local-layers.js'
import type { Catalog } from '../store/skills/catalog.js'
import type { Candidate, ChosenCandidate } from './candidates.js'

function isTrusted({ origin, location }: Candidate, hidden: Candidate[], trustedFolders: string[]): boolean {
  // A checkout or a download can take any name, so it must not inherit what was meant for the skill it hides.
  const isStranger = origin === 'workspace' || origin === 'run'
  const takesOver = hidden.some((other) => isStranger || other.origin === 'pod')
  return !takesOver || (isAbsolute(location) && trustedFolders.some((folder) => isWithin(folder, location)))
}

/** Picks each name's candidate by precedence. Within one origin, the later candidate wins. */
export function chooseCandidates(candidates: Candidate[], trustedFolders: string[]): Map<string, ChosenCandidate> {
  const byName = new Map<string, Candidate[]>()
  for (const candidate of candidates.toSorted((a, b) => ORIGINS.indexOf(a.origin) - ORIGINS.indexOf(b.origin))) {
    byName.set(candidate.meta.name, [candidate, ...(byName.get(candidate.meta.name) ?? [])])
  }
  const chosen = new Map<string, ChosenCandidate>()
  for (const [name, [first, ...hidden]] of byName) {
    if (!first) continue
    const shadows = hidden.map(({ origin, location }) => ({ origin, location }))
    chosen.set(name, { ...first, shadows, trusted: isTrusted(first, hidden, trustedFolders) })
  }
  return chosen
}

/**
 * The local skills that may compete with the Pod's. A folder that was added to the Pod is left out for as long as it
 * holds the same content, so that it hides no key or later edit. So is any folder whose name is pinned.
 */
export async function competingWithPod(
  machine: Machine,
  local: LocalSkill[],
  catalog: Catalog,
  isPinned: (name: string) => boolean = () => false,
): Promise<LocalSkill[]> {
  const defers = async ({ meta, origin, dir, read }: LocalSkill): Promise<boolean> => {
    const entry = catalog.get(meta.name)
    if (!entry || ORIGINS.indexOf(origin) < ORIGINS.indexOf('pod')) return false
    if (isPinned(meta.name)) return true
    // A folder that cannot be read fails when it is loaded, with the cause.
    const isStored = (reading: Promise<Skill>): Promise<boolean> =>
      reading.then(revisionOf, () => '').then((id) => id === entry.revision || id === entry.sourceRevision)
    if (await isStored(read())) return true
    // The Pod's copy lacks the folder's ignored files.
    const { readAsAdded } = await import('../skill/sources/own-folder.js')
    return isStored(readAsAdded(dir, machine, entry.provenance?.include))
  }
  const competing: LocalSkill[] = []
  for (const skill of local) if (!(await defers(skill))) competing.push(skill)
  return competing
}

/** A warning for each skill that is used in place of the Pod's. */
export function shadowWarnings(skills: ChosenCandidate[]): Warning[] {
  return skills
    .filter(({ shadows }) => shadows.some(({ origin }) => origin === 'pod'))
    .map(({ meta: { name }, origin, location, trusted }) => ({
      code: 'shadowed',
      subject: name,
      problem: `${location} shadows the Pod's ${name}${trusted ? '' : ', and gets none of its keys or settings'}.`,
      next: origin === 'run' ? undefined : { command: ['add', location], to: 'store it in the Pod' },
    }))
}
