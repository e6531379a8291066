// `load` has to start quickly, so it does not take these from format.ts.
import { loadedText, RELATIVE_PATHS } from '../../run/load/loaded-text.js'
import type { LoadedSkill } from '../types.js'

export { loadedText, RELATIVE_PATHS }

const MOST_FILES_SHOWN = 200

export function someFiles(files: string[]): string[] {
  const more = files.length - MOST_FILES_SHOWN
  return more > 0 ? [...files.slice(0, MOST_FILES_SHOWN), `and ${more} more`] : files
}

/** A loaded skill, for an agent that reads its files through a shell. */
export function loadedTextWithFiles({ dir, files, ...text }: LoadedSkill): string {
  const folder = `Skill folder: ${dir}${files.length > 1 ? `\n${RELATIVE_PATHS}` : ''}`
  return `${loadedText(text).trimEnd()}\n\n${folder}\n${['Files:', ...someFiles(files)].join('\n  ')}`
}
