import { resolve, sep } from 'node:path'
import picomatch from 'picomatch/posix.js'
import { codeOf, SkillpodError } from '../../base/errors.js'
import type { Context } from '../../run/worker.js'
import { normalizeName } from '../../skill/name.js'
import { type Address, locate } from '../../skill/sources/locate.js'
import { withoutSecrets } from '../../skill/sources/secrets.js'
import type { Provenance } from '../../skill/sources/types.js'
import { readCatalog } from '../../store/skills/catalog.js'
import type { CatalogEntry } from '../../store/skills/catalog-entry.js'
import { sourceIdentity } from '../../store/skills/replacement.js'
import type { SkillSelection } from './inputs.js'

export const isGlob = (typed: string): boolean => /[*?[{]/.test(typed)

/** One repository has several addresses: over SSH and HTTPS, with `.git` and without. */
function plainAddress(address: string): string {
  const bare = withoutSecrets(address).replace(/^[a-z+]+:\/\/([^/@]*@)?|^[^/@]*@/i, '')
  return bare
    .replace(/:(?!\d+\/)/, '/')
    .replace(/(\.git)?\/*$/, '')
    .toLowerCase()
}

function addressOf(source: string, cwd: string): Address {
  try {
    return locate(source, cwd, false)
  } catch (error) {
    // Skills outlive the folder that they were added from.
    if (codeOf(error) === 'not-found') return { kind: 'folder', path: resolve(cwd, source) }
    throw error
  }
}

function isFrom(address: Address, name: string, provenance: Provenance): boolean {
  const { source, path, ref } = provenance
  if (address.kind === 'npm') return source === `npm:${address.spec.replace(/(?<=.)@.*/, '')}`
  if (address.kind === 'url') return plainAddress(source) === plainAddress(address.url.href)
  if (address.kind !== 'git') return (sourceIdentity(provenance) + sep).startsWith(address.path + sep)
  const isBelow = (whole: string, part?: string): boolean =>
    !part || `${whole}/`.startsWith(`${part.replace(/\/?(SKILL\.md)?$/, '')}/`)
  return (
    plainAddress(source) === plainAddress(address.remote) &&
    isBelow(path, address.path) &&
    isBelow(`${ref}/${path}`, address.refAndPath) &&
    (!address.skill || normalizeName(address.skill) === name)
  )
}

/**
 * The names that a request means. Globs, `all` and `source` choose among `among`, which is the catalog by default, and
 * each must find something. A plain name is passed on, unless a source narrows it.
 */
export async function selectSkills(
  context: Context,
  typed: string[],
  { all, source }: SkillSelection,
  among?: { names(): Promise<string[]>; whose: string },
): Promise<string[]> {
  if (all && typed.length > 0)
    throw new SkillpodError('usage', 'Name the skills, or ask for all of them, but not both.')
  if (!all && source === undefined && !typed.some(isGlob)) return typed
  const catalog = await readCatalog(context)
  const address = source === undefined ? undefined : addressOf(source, context.machine.cwd)
  const fits = (entry?: CatalogEntry): boolean =>
    !address || Boolean(entry?.provenance && isFrom(address, entry.meta.name, entry.provenance))
  const known = (await among?.names()) ?? catalog.all().map(({ meta }) => meta.name)
  const names = known.filter((name) => fits(catalog.get(name)))
  const noMatch = (what: string): SkillpodError => {
    const from = source === undefined ? '' : ` from ${withoutSecrets(source)}`
    return new SkillpodError(
      'not-found',
      `${among?.whose ?? 'The Pod'} has no skill${what}${from}, so nothing was changed.`,
    )
  }
  if (typed.length === 0 && names.length === 0 && address) throw noMatch('')
  if (typed.length === 0) return names
  const chosen = typed.flatMap((word) => {
    // An author may have put a question mark or brackets in a name.
    const isName = !isGlob(word) || catalog.get(normalizeName(word))?.meta.displayName === word
    if (isName && !address) return word
    const matches = isName
      ? (name: string) => name === normalizeName(word)
      : picomatch(word, { nocase: true, nonegate: true })
    const found = names.filter((name) => matches(name))
    if (found.length === 0) throw noMatch(` that matches ${word}`)
    return found
  })
  return [...new Set(chosen)]
}
