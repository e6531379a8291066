import { posix } from 'node:path'
import { type Mention, type Place, resolvePlaceholders, withoutFullStop } from '../../skill/needs/placeholders.js'
import { fromSkillFolder, type Reference, type SiblingPath, UPWARD } from '../../skill/needs/references.js'

export type FindSibling = (reference: Reference) => SiblingPath | undefined

/**
 * A Markdown file as the model is given it. Loaded skills lie side by side under their names, so a path to a sibling is
 * rewritten where its author had it in a category, or in a folder of another name.
 */
export function resolveText(text: string, file: string, place: Place & { dir: string }, find: FindSibling): string {
  const beside = ({ from, path }: Pick<Mention, 'from' | 'path'>): string | undefined => {
    const normal = posix.normalize(path)
    const sibling = from === 'root' || normal.startsWith('../') ? find({ file, from, path: normal }) : undefined
    return sibling && sibling.name !== place.name ? posix.join('..', sibling.name, sibling.path) : undefined
  }
  const resolved = resolvePlaceholders(text, place, beside)
  if (!resolved.includes('../')) return resolved
  return resolved.replace(UPWARD, (whole: string, offset: number) => {
    if (resolved[offset - 1] === '/') return whole
    const written = withoutFullStop(whole)
    const path = fromSkillFolder(place, file, written)
    const moved = beside({ from: 'skill', path })
    if (!moved || posix.relative(`/a/b/${moved}`, `/a/b/${path}`) === '') return whole
    return '../'.repeat(file.split('/').length - 1) + moved + whole.slice(written.length)
  })
}
