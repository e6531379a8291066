import { lstatSync, readdirSync } from 'node:fs'
import { join, posix } from 'node:path'
import { linkOrCopy } from '../../base/files.js'
import { isInstalled, type PackageSet, packagesDir } from './sets.js'

/** Where each link goes in the skill's folder, and where it leads. */
function linksFor(set: PackageSet, files: string[]): [path: string, target: string][] {
  const packages = packagesDir(set)
  if (set.kind === 'npm') return [[posix.join(posix.dirname(set.manifest ?? '.'), 'node_modules'), packages]]
  // Python imports from beside the script that it was started with, so no host has to set a variable.
  const folders = new Set(['.', ...files.filter((path) => /\.py$|^[^.]+$/.test(path)).map(posix.dirname)])
  const names = readdirSync(packages).filter((name) => name !== 'bin' && name !== '__pycache__')
  return [...folders].flatMap((folder) =>
    names.map((name): [string, string] => [posix.join(folder, name), join(packages, name)]),
  )
}

/** Links the installed packages into a skill's folder, wherever the name is free. */
export function linkPackages(dir: string, files: string[], sets: PackageSet[]): void {
  const exists = (path: string): boolean => lstatSync(join(dir, path), { throwIfNoEntry: false }) !== undefined
  for (const [path, target] of sets.filter(isInstalled).flatMap((set) => linksFor(set, files))) {
    if (exists(path) || !exists(posix.dirname(path))) continue
    linkOrCopy(target, join(dir, path))
  }
}
