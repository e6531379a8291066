import { createHash } from 'node:crypto'
import { existsSync, lstatSync, readdirSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { sha256 } from '../../base/digest.js'
import type { Machine } from '../../base/machine.js'
import { compareText } from '../../base/text.js'
import { textOf } from '../../skill/audit/text.js'
import { manifestKind, npmDependencies, type PackageKind, requirementLines } from '../../skill/needs/manifests.js'
import type { Needs } from '../../skill/needs/types.js'
import type { SkillFile } from '../../skill/types.js'
import type { Candidate } from '../candidates.js'

/** The packages that one manifest asks for. */
export interface PackageSet {
  kind: PackageKind
  /** Absent if the skill has no manifest of this kind, and `inferred` stands in for it. */
  manifest?: string
  inferred: string[]
  /** The skill's files that decide what is installed: the manifest, its lock, and what it names by path. */
  inputs: string[]
  /** Where they are once installed, named by a digest of the inputs. */
  dir: string
}

/** A skill's files, wherever they are. */
export interface Contents {
  paths: string[]
  read(path: string): Uint8Array
}

/** What a set's folder holds. */
export const PACKAGES_FOLDER: Record<PackageKind, string> = { npm: 'node_modules', pip: 'site-packages' }
/** Holds the folder's fingerprint. */
export const RECORD_FILE = 'installed'

const NPM_SECTIONS = ['dependencies', 'devDependencies', 'optionalDependencies']

export const packagesRoot = ({ home }: Machine): string => join(home.data, 'packages')

export const packagesDir = ({ dir, kind }: PackageSet): string => join(dir, PACKAGES_FOLDER[kind])

export const isInstalled = ({ dir }: PackageSet): boolean => existsSync(join(dir, RECORD_FILE))

export function contentsOf(files: SkillFile[]): Contents {
  const bytes = new Map(files.map((file) => [file.path, file.bytes]))
  return { paths: [...bytes.keys()], read: (path) => bytes.get(path) ?? new Uint8Array() }
}

/** What a manifest asks for, as written: versions, paths, URLs and options. */
export function requestsIn(kind: PackageKind, bytes: Uint8Array): string[] {
  const text = textOf(bytes)
  return kind === 'npm' ? npmDependencies(text, NPM_SECTIONS).map(([, spec]) => spec) : requirementLines(text)
}

function inputsOf(kind: PackageKind, manifest: string, contents: Contents, found = new Set<string>()): Set<string> {
  found.add(manifest)
  const words = requestsIn(kind, contents.read(manifest)).flatMap((request) => request.split(/[\s=]+/))
  const named = [...words, ...(kind === 'npm' ? ['package-lock.json', 'npm-shrinkwrap.json'] : [])]
  for (const word of named.filter(Boolean)) {
    const target = posix.join(posix.dirname(manifest), word.replace(/^file:/, '')).replace(/\/$/, '')
    for (const path of contents.paths) {
      if (found.has(path) || !(target === '.' || path === target || path.startsWith(`${target}/`))) continue
      const isManifest = kind === 'npm' ? path.endsWith('/package.json') : path === target && /\.(?:txt|in)$/.test(path)
      if (isManifest) inputsOf(kind, path, contents, found)
      else found.add(path)
    }
  }
  return found
}

/** What a skill's files ask for. Two skills, or two revisions, that ask for the same get the same folder. */
export function packageSets(machine: Machine, needs: Needs, contents: Contents): PackageSet[] {
  const set = (kind: PackageKind, manifest: string | undefined, inferred: string[]): PackageSet => {
    const inputs = manifest ? [...inputsOf(kind, manifest, contents)].sort(compareText) : []
    const from = posix.dirname(manifest ?? '.')
    const digests = inputs.map((path) => [posix.relative(`/${from}`, `/${path}`), sha256(contents.read(path))])
    const digest = sha256(JSON.stringify([process.platform, process.arch, inferred, digests]))
    return { kind, manifest, inferred, inputs, dir: join(packagesRoot(machine), `${kind}-${digest.slice(0, 32)}`) }
  }
  return (['npm', 'pip'] as const).flatMap((kind) => {
    const manifests = needs.manifests.filter((path) => manifestKind(path) === kind && contents.paths.includes(path))
    const inferred = kind === 'npm' ? needs.npmPackages : needs.pythonPackages
    if (manifests.length > 0) return manifests.map((manifest) => set(kind, manifest, []))
    return inferred.length > 0 ? [set(kind, undefined, inferred)] : []
  })
}

/** A skill's sets, for telling whether they are installed. Its archive is read only if that could be so. */
export async function installedSets(machine: Machine, skill: Candidate, needs: Needs): Promise<PackageSet[]> {
  const isRead = needs.manifests.length > 0 && existsSync(packagesRoot(machine))
  // A skill that cannot be read has nothing installed that could be found.
  const files = isRead ? await skill.read().catch(() => []) : []
  return packageSets(machine, needs, contentsOf(files))
}

/** Changes when a file below the folder does. Python's own caches do not count. */
export function fingerprint(dir: string): string {
  const hash = createHash('sha256')
  const visit = (path: string): void => {
    const stats = lstatSync(join(dir, path))
    if (!stats.isDirectory()) return void hash.update(`${path}\0${stats.size}\0${Math.floor(stats.mtimeMs)}\0`)
    for (const name of readdirSync(join(dir, path)).sort(compareText))
      if (name !== '__pycache__') visit(join(path, name))
  }
  visit('.')
  return hash.digest('hex')
}

/** Whether a set is installed, and still as it was then. */
export function isIntact(set: PackageSet): boolean {
  return isInstalled(set) && readFileSync(join(set.dir, RECORD_FILE), 'utf8') === fingerprint(packagesDir(set))
}
