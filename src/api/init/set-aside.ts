// The skills that `init` has moved out of a host's way, and how they get back.

import { lstat, mkdir, readFile, rm, rmdir } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { z } from 'zod'
import { ignoreMissing, SkillpodError, warningFrom } from '../../base/errors.js'
import { rename } from '../../base/files.js'
import type { Machine } from '../../base/machine.js'
import { writePrivateFile } from '../../base/private-files.js'
import { jsonText } from '../../base/text.js'
import { SKILL_FILE } from '../../skill/types.js'
import { findCopy } from '../sync/copy.js'

const SUFFIX = '.before-skillpod'

const recordSchema = z.object({
  version: z.literal(1),
  originals: z.array(z.object({ from: z.string(), to: z.string(), hosts: z.array(z.string()) })),
})

/** `hosts` are those that read it. With none left, it waits only for its place to be free. */
type Original = z.infer<typeof recordSchema>['originals'][number]

const recordFile = ({ home }: Machine): string => join(home.config, 'set-aside.json')
const exists = async (path: string): Promise<boolean> => (await lstat(path).catch(ignoreMissing)) !== undefined

/** Beside the host's folder, so that a move stays on one disk and relative links still lead where they did. */
export function asideFolder(skillsDir: string): string {
  return skillsDir + SUFFIX
}

async function readRecord(machine: Machine): Promise<Original[]> {
  const file = recordFile(machine)
  const text = await readFile(file, 'utf8').catch(ignoreMissing)
  try {
    return text === undefined ? [] : recordSchema.parse(JSON.parse(text)).originals
  } catch (cause) {
    const problem = `${file} is damaged, or from a later skillpod. Move the skills in the folders named *${SUFFIX} back yourself, then delete it.`
    throw new SkillpodError('corrupt', problem, { subject: file, cause })
  }
}

function writeRecord(machine: Machine, originals: Original[]): Promise<void> {
  if (originals.length === 0) return rm(recordFile(machine), { force: true })
  return writePrivateFile(recordFile(machine), jsonText({ version: 1, originals }))
}

async function freePlace(from: string): Promise<string> {
  const place = join(asideFolder(dirname(from)), basename(from))
  let free = place
  for (let count = 2; await exists(free); count++) free = `${place}.${count}`
  return free
}

/** A folder that still holds something cannot be removed, and stays. */
const removeIfEmpty = (dir: string): Promise<void> => rmdir(dir).catch(() => {})

/** Moves originals aside, and returns where they went. One that cannot be moved is reported, and stays. */
export async function setAside(
  machine: Machine,
  wanted: Omit<Original, 'to'>[],
): Promise<{ from: string; to: string }[]> {
  if (wanted.length === 0) return []
  const earlier = await readRecord(machine)
  const planned = await Promise.all(wanted.map(async (each) => ({ ...each, to: await freePlace(each.from) })))
  // It is written first, so that whatever follows can be undone.
  await writeRecord(machine, [...earlier, ...planned])
  const moved: Original[] = []
  for (const original of planned) {
    const { from, to } = original
    try {
      await mkdir(dirname(to), { recursive: true })
      await rename(from, to)
      moved.push(original)
    } catch (error) {
      await removeIfEmpty(dirname(to))
      machine.report.warn(warningFrom(error, 'not-moved', `${from} stays where it is.`, from))
    }
  }
  await writeRecord(machine, [...earlier, ...moved])
  return moved.map(({ from, to }) => ({ from, to }))
}

/** What a skill wrote into its connected copy outlasts that copy. It moves aside in turn, while another skill stays. */
async function makeRoom({ report }: Machine, place: string): Promise<void> {
  if (!(await lstat(place)).isDirectory() || (await exists(join(place, SKILL_FILE)))) {
    const problem = `Something else is at ${place}. Once that is gone, the next disconnection puts it back.`
    throw new SkillpodError('conflict', problem)
  }
  const free = await freePlace(place)
  await rename(place, free)
  report.warn({ code: 'made-room', subject: free, problem: `The files that were made in ${place} are now in ${free}.` })
}

/** Puts back what these hosts read before `init`, and returns those paths. It never replaces anything. */
export async function putBackOriginals(machine: Machine, hostIds: string[]): Promise<string[]> {
  const originals = await readRecord(machine).catch((error: unknown) => {
    machine.report.warn(warningFrom(error, 'not-put-back', 'No original was put back.'))
    return []
  })
  if (originals.length === 0) return []
  const waiting: Original[] = []
  const restored: string[] = []
  // Where one place was emptied twice, the later original is the one that the host last had.
  for (const original of originals.toReversed()) {
    const { from, to, hosts } = original
    if (!(await exists(to))) continue
    // Several hosts may read one folder, and another that is still connected then has its copy in that place.
    const isWanted = hosts.length === 0 || hosts.some((host) => hostIds.includes(host))
    if (!isWanted || (await findCopy(from))) {
      waiting.unshift(original)
      continue
    }
    try {
      if (await exists(from)) await makeRoom(machine, from)
      await mkdir(dirname(from), { recursive: true })
      await rename(to, from)
      await removeIfEmpty(dirname(to))
      restored.unshift(from)
    } catch (error) {
      waiting.unshift({ ...original, hosts: [] })
      machine.report.warn(warningFrom(error, 'not-put-back', `The original stays in ${to}.`, to))
    }
  }
  await writeRecord(machine, waiting)
  return restored
}
