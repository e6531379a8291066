import { sha256 } from '../base/digest.js'

const MAX_CHARACTERS = 64
const MAX_BYTES = 200
const HASH_LENGTH = 8

/** Whether every Agent Skills loader takes the name: 1 to 64 of a-z, 0-9 and single inner hyphens. */
export function isSpecName(name: string): boolean {
  return name.length <= MAX_CHARACTERS && /^[a-z0-9]+(-[a-z0-9]+)*$/.test(name)
}

function fits(name: string): boolean {
  return name.length <= MAX_CHARACTERS && Buffer.byteLength(name) <= MAX_BYTES
}

/** A digest stands for the part that is cut, so that long names stay distinct. */
function shorten(name: string): string {
  const suffix = `-${sha256(name).slice(0, HASH_LENGTH)}`
  const kept = [...name].slice(0, MAX_CHARACTERS)
  while (!fits(kept.join('') + suffix)) kept.pop()
  return kept.join('').replace(/-$/, '') + suffix
}

/**
 * The name that a skill is stored and found under: its words in lower case, joined by hyphens. Letters of every script
 * stay. It is '' when the text holds no letter or digit.
 *
 * @example
 * normalizeName('Excel / XLSX') // 'excel-xlsx'
 */
export function normalizeName(typed: string): string {
  if (isSpecName(typed)) return typed
  const folded = typed
    .replace(/[\u200b\u200c]/g, ' ')
    .replace(/\p{Default_Ignorable_Code_Point}/gu, '')
    .normalize('NFKC')
    .toLowerCase()
    .normalize('NFKC')
  const name = (folded.match(/[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu) ?? []).join('-')
  return fits(name) ? name : shorten(name)
}
