import { readFile } from 'node:fs/promises'
import type { ResolvedSkill } from '../../run/evaluate.js'
import { storedBytes } from '../../run/load/copy.js'
import { locateResource } from '../../run/resource.js'
import type { LoadedSkill, Run } from '../../run/run.js'
import { instructionsFile, listFiles } from '../../skill/revision.js'
import type { FileEntry, SkillFile } from '../../skill/types.js'
import { fetchInstructions } from '../../store/search/instructions.js'

/** A skill's SKILL.md. For one in the catalog it takes no archive, as long as the Pod's plain copy is of that revision. */
export async function readInstructions({ context }: Run, skill: ResolvedSkill): Promise<Uint8Array> {
  if (skill.stored) return Buffer.from(await fetchInstructions(context, skill.stored))
  return instructionsFile(await skill.read()).bytes
}

async function storedFile(run: Run, loaded: LoadedSkill, path: string): Promise<Uint8Array> {
  return (await storedBytes(run, loaded.name, path)) ?? readFile(await locateResource(loaded, path))
}

/** One whole file of the run's copy of a skill, with its placeholders as they are stored. The skill is loaded if need be. */
export async function readLoadedFile(run: Run, name: string, path: string): Promise<Uint8Array> {
  return storedFile(run, await run.load(name), path)
}

/** The files of the run's copy of a skill, as they are now. */
export async function listLoadedFiles(run: Run, name: string): Promise<FileEntry[]> {
  const loaded = await run.load(name)
  const files: SkillFile[] = []
  for (const path of loaded.files) files.push({ path, bytes: await storedFile(run, loaded, path), executable: false })
  return listFiles(files)
}
