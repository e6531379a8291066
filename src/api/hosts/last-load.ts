// What the last load of a skill leaves for later hooks, each of which is a process of its own.

import { rm } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { readCachedJson } from '../../base/cached-json.js'
import { writePrivateFile } from '../../base/private-files.js'

type Part = 'notes' | 'written'

export const lastLoadsIn = (skillsDir: string): string => join(skillsDir, '.skillpod-loads')

const folderOf = (skillDir: string): string => join(lastLoadsIn(dirname(skillDir)), basename(skillDir))

export function readLastLoad<T>(skillDir: string, part: Part): Promise<T | undefined> {
  return readCachedJson(join(folderOf(skillDir), part), (value: T) => value)
}

export async function writeLastLoad(skillDir: string, part: Part, value: unknown): Promise<void> {
  const text = JSON.stringify(value)
  if (text !== JSON.stringify(await readLastLoad(skillDir, part)))
    await writePrivateFile(join(folderOf(skillDir), part), text)
}

export function forgetLastLoad(skillDir: string): Promise<void> {
  return rm(folderOf(skillDir), { recursive: true, force: true })
}

/** What the model was told with the skill's instructions. */
export async function readNotes(skillDir: string): Promise<string> {
  return (await readLastLoad<string>(skillDir, 'notes')) ?? ''
}
