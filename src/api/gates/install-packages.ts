import { randomUUID } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { cp, lstat, mkdir, readdir, realpath, rm, writeFile } from 'node:fs/promises'
import { join, posix, relative } from 'node:path'
import { SkillpodError } from '../../base/errors.js'
import { rename } from '../../base/files.js'
import { findProgram } from '../../base/find-program.js'
import type { Machine } from '../../base/machine.js'
import { isWithin } from '../../base/paths.js'
import { makePrivateDir } from '../../base/private-files.js'
import { makeTempFolder, removeTempFolder } from '../../base/temp-folder.js'
import { isRecord, jsonIn, quoteShell } from '../../base/text.js'
import { findPython } from '../../run/needs/python.js'
import {
  fingerprint,
  PACKAGES_FOLDER,
  type PackageSet,
  packagesRoot,
  RECORD_FILE,
  requestsIn,
} from '../../run/packages/sets.js'
import { writeFiles } from '../../skill/archive.js'
import { textOf } from '../../skill/audit/text.js'
import type { SkillFile } from '../../skill/types.js'
import type { InstallStep } from './install-plan.js'

/** Requests that run their author's code to be built, whatever the package manager is told. */
const NEEDS_BUILDING = {
  npm: /^(?:git[+:@]|(?:github|gitlab|bitbucket|gist):|[\w-][\w.-]*\/[\w.-]+(?:#.*)?$|https?:.*\.git(?:#.*)?$)/,
  pip: /^(?:-e|--ed|--no-b|--only-b|-[rc] *\w+:\/\/)|^(?!-)(?![^;]*\.whl\b)[^;]*(?:[/\\]|^\.|@|\.(?:zip|tgz|tar(?:\.\w+)?)\b)|^--(?:req|con)\w*[ =]\w+:\/\//,
}

export interface PackageStep extends InstallStep {
  set: PackageSet
  /** Its `problem` goes away if scripts are allowed. */
  needsScripts?: boolean
}

function commandFor(machine: Machine, set: PackageSet, allowScripts: boolean): string[] | string {
  const { kind, manifest, inferred } = set
  if (kind === 'npm') {
    if (!findProgram('npm', machine.env)) return 'npm is not installed'
    const scripts = allowScripts ? [] : ['--ignore-scripts']
    return ['npm', 'install', ...scripts, '--install-links', '--no-audit', '--no-fund', ...inferred]
  }
  const python = findPython(machine)
  if (!python) return 'python3 is not installed'
  // A virtual environment that uv made has no pip.
  const settings = join(python, '../../pyvenv.cfg')
  const isUvs = existsSync(settings) && /^uv *=/m.test(readFileSync(settings, 'utf8')) && findProgram('uv', machine.env)
  const pip = isUvs
    ? ['uv', 'pip', 'install', '--python', python]
    : [python, '-I', '-m', 'pip', 'install', '--disable-pip-version-check']
  const wanted = manifest ? ['--requirement', posix.basename(manifest)] : inferred
  return [...pip, ...(allowScripts ? [] : ['--only-binary', ':all:']), '--target', PACKAGES_FOLDER.pip, ...wanted]
}

/** npm would pack such a folder of the user's into the skill's packages, and run its `prepare` script. */
function leavesSkill(manifest: string, request: string): boolean {
  const path = /^(?:(?:file|link):(?=.)|(?=[./~]|[a-z]:[/\\]))(.+)$/i.exec(request)?.[1]?.replaceAll('\\', '/')
  // A version range such as ~1.2 is no path.
  if (path === undefined || /^~[^/]/.test(path)) return false
  return /^([/~]|[a-z]:)/i.test(path) || /^\.\.(\/|$)/.test(posix.join(posix.dirname(manifest), path))
}

/** What it would take to install a set. */
export function packageStep(machine: Machine, set: PackageSet, files: SkillFile[], allowScripts: boolean): PackageStep {
  const { kind, manifest, inputs } = set
  const id = manifest ?? kind
  const command = commandFor(machine, set, allowScripts)
  if (typeof command === 'string') return { id, set, shown: `install ${id}`, problem: command }
  const manifests = files.filter(
    ({ path }) => inputs.includes(path) && (kind === 'npm' ? /(?:^|\/)package\.json$/ : /\.(?:txt|in)$/).test(path),
  )
  const requests = manifests.flatMap(({ path, bytes }) => requestsIn(kind, bytes).map((request) => ({ path, request })))
  const built = requests.find(({ request }) => NEEDS_BUILDING[kind].test(request))?.request
  const outside = kind === 'npm' && requests.find(({ path, request }) => leavesSkill(path, request))
  const step = { id, set, shown: command.map(quoteShell).join(' ') + (manifest ? `  # for ${manifest}` : '') }
  if (outside) return { ...step, problem: `"${outside.request}" is a path outside the skill` }
  return built && !allowScripts
    ? { ...step, needsScripts: true, problem: `"${built}" has to be built, which runs its code` }
    : { ...step, command }
}

/** npm runs the `prepare` script of a folder that it installs, even with --ignore-scripts. */
function withoutScripts(file: SkillFile): SkillFile {
  if (posix.basename(file.path) !== 'package.json') return file
  const manifest = jsonIn(textOf(file.bytes))
  // If it is not JSON, npm cannot read its scripts either.
  return isRecord(manifest) ? { ...file, bytes: Buffer.from(JSON.stringify({ ...manifest, scripts: {} })) } : file
}

/** npm only links a package that lies inside the skill, and the folder that it leads to is about to go. */
async function copyLinkedPackages(modules: string, skill: string): Promise<void> {
  const names = await readdir(modules)
  const scoped = await Promise.all(
    names.map(async (name) =>
      name.startsWith('@') ? (await readdir(join(modules, name))).map((inner) => join(name, inner)) : [name],
    ),
  )
  for (const path of scoped.flat().map((name) => join(modules, name))) {
    if (!(await lstat(path)).isSymbolicLink()) continue
    if (!existsSync(path) || !isWithin(await realpath(skill), await realpath(path)))
      throw new SkillpodError(
        'not-found',
        `The package ${relative(modules, path)} is named by a path that the skill does not have.`,
      )
    const target = await realpath(path)
    // A skill that depends on itself has its own files.
    const isSelf = isWithin(target, await realpath(modules))
    await rm(path)
    if (!isSelf) await cp(target, path, { recursive: true, verbatimSymlinks: true })
  }
}

/** Installs a set out of sight, beside a copy of the files that ask for it, and then moves it into place. */
export async function installSet(
  machine: Machine,
  set: PackageSet,
  files: SkillFile[],
  allowScripts: boolean,
  runIn: (cwd: string) => Promise<void>,
): Promise<void> {
  await makePrivateDir(packagesRoot(machine))
  const staging = await makeTempFolder(packagesRoot(machine), 'source')
  try {
    // A skill's .npmrc could name programs for npm to run, and a registry that gets the user's token.
    const given = files.filter(
      ({ path }) => (allowScripts || set.inputs.includes(path)) && posix.basename(path) !== '.npmrc',
    )
    const cwd = join(staging, 'skill', posix.dirname(set.manifest ?? '.'))
    await mkdir(cwd, { recursive: true })
    await writeFiles(allowScripts ? given : given.map(withoutScripts), join(staging, 'skill'))
    // Without one, npm would install into the nearest folder above that has one.
    if (set.kind === 'npm' && !set.manifest) await writeFile(join(cwd, 'package.json'), '{}')
    await runIn(cwd)
    const [made, whole] = [join(cwd, PACKAGES_FOLDER[set.kind]), join(staging, 'whole')]
    await Promise.all([mkdir(made, { recursive: true }), mkdir(whole)])
    if (set.kind === 'npm') await copyLinkedPackages(made, join(staging, 'skill'))
    await rename(made, join(whole, PACKAGES_FOLDER[set.kind]))
    await writeFile(join(whole, RECORD_FILE), fingerprint(join(whole, PACKAGES_FOLDER[set.kind])))
    if (existsSync(set.dir)) await rename(set.dir, join(staging, randomUUID()))
    await rename(whole, set.dir)
  } finally {
    removeTempFolder(staging)
  }
}
