import { existsSync, lstatSync, readFileSync, readlinkSync } from 'node:fs'
import { homedir, tmpdir } from 'node:os'
import { basename, delimiter, dirname, isAbsolute, join, resolve } from 'node:path'
import type { Warning } from '../../base/diagnostics.js'
import { startOfFile } from '../../base/files.js'
import { findProgram } from '../../base/find-program.js'
import type { Machine } from '../../base/machine.js'
import { isWithin } from '../../base/paths.js'
import { isSystemPath, realPath } from '../paths.js'
import type { SandboxRequest } from '../types.js'
import { installationsAt, namesIn, partsOf } from './installations.js'
import { askManager, managerOf, selectedVersions } from './shims.js'

/** A script may start these without naming them, and the system's must not stand in for the user's. */
const INTERPRETERS = ['python3', 'python', 'node']
const MOST_STEPS = 12
const WRAPPER_BYTES = 2048

/** The programs that a script starts first: its interpreter and, for a wrapper, what it hands over to. */
function startedBy(script: string): string[] {
  const start = startOfFile(script, WRAPPER_BYTES)
  if (!start.startsWith('#!')) return []
  const named = start.matchAll(/^#! *(?:\S*\/env +(?:-S +)?)?(\S+)|exec'? +(?:"([^"$\n]+)"|'([^'\n]+)'|([\w./+-]+))/gm)
  return [...named].flatMap((match) => match.slice(1).find(Boolean) ?? [])
}

/**
 * What a sandbox has to show for the programs on the user's PATH to work in it. An installation shows with its code. A
 * folder of loose programs, such as ~/.local/bin, may hold private scripts, so it shows only those that are named.
 */
export class UserPrograms {
  /** The sandbox's PATH, in the user's order. */
  readonly folders: string[] = []
  /** Files and folders to show read-only, each at this very path. */
  readonly shown = new Set<string>()
  /** Links to make again in folders that do not show, with their targets. */
  readonly links = new Map<string, string>()
  readonly env: Record<string, string> = {}
  /** The subject of each is a program that will not be the user's. */
  readonly warnings: Warning[] = []
  readonly #machine: Machine
  readonly #workspace: string
  readonly #cwd: string
  readonly #shared: string[]
  readonly #searchPath: string[]
  readonly #seen = new Set<string>()

  constructor(machine: Machine, request: SandboxRequest) {
    const home = machine.env.HOME || homedir()
    this.#machine = machine
    this.#workspace = realPath(request.workspace)
    this.#cwd = request.madeWorkspace ? machine.cwd : this.#workspace
    const homes = [home, homedir()].flatMap((dir) => [join(dir, '.local/share'), join(dir, '.config')])
    this.#shared = [...homes, tmpdir(), '/opt', ...Object.values(machine.home)].map(realPath)
    this.#searchPath = (machine.env.PATH ?? '')
      .split(delimiter)
      .filter((dir) => isAbsolute(dir) && existsSync(dir))
      .flatMap((dir) => selectedVersions(machine, resolve(dir), this.#cwd) ?? resolve(dir))
    // npm puts a project's tools on PATH, which is no reason to show the project.
    for (const dir of this.#searchPath.filter((each) => !each.includes('/node_modules/')))
      this.#showInstallationsAt(dir)
    for (const name of [...(request.programs ?? []), ...INTERPRETERS]) this.#add(name, false)
    const inPart = [...this.shown, ...this.links.keys()].map(dirname)
    this.folders = this.#searchPath.filter(
      (dir) => this.#shows(dir) || isSystemPath(dir) || this.#isWritable(dir) || inPart.includes(dir),
    )
    this.#showUserSite(machine.env.PYTHONUSERBASE || join(home, '.local'))
    if ([...this.#seen].some((path) => /\/uvx?$/.test(path))) this.#showUvPythons(home)
  }

  #isWritable(path: string): boolean {
    return isWithin(this.#workspace, path) || isWithin(this.#workspace, realPath(dirname(path)))
  }

  /** Whether the folder now shows. */
  #showInstallationsAt(folder: string): boolean {
    const isShared = (dir: string): boolean => this.#shared.some((shared) => isWithin(realPath(dir), shared))
    const prefixes = [...new Set([folder, realPath(folder)])].flatMap((dir) => installationsAt(dir, isShared))
    for (const prefix of prefixes.filter((each) => !this.#seen.has(each))) {
      this.#seen.add(prefix)
      if (!this.#isWritable(prefix)) for (const part of partsOf(prefix)) this.shown.add(part)
      const settings = join(prefix, 'pyvenv.cfg')
      const base = existsSync(settings) && /^home *= *(\/.*?)\s*$/m.exec(readFileSync(settings, 'utf8'))?.[1]
      if (base) this.#showInstallationsAt(base)
    }
    return this.#shows(folder)
  }

  #shows(path: string): boolean {
    return [...this.shown].some((shown) => isWithin(shown, path))
  }

  /** `isVouched`: one of the user's own programs leads to it. Otherwise a path shows only as part of an installation. */
  #add(name: string, isVouched: boolean): void {
    const path = findProgram(name, { PATH: this.#searchPath.join(delimiter) })
    if (!path || this.#seen.has(path)) return
    this.#seen.add(path)
    const manager = isAbsolute(name) ? undefined : managerOf(path)
    const target = manager ? askManager(this.#machine, manager, name, this.#cwd) : resolve(path)
    if (manager && target) this.links.set(path, target)
    if (target) this.#follow(target, isVouched || !isAbsolute(name))
    else {
      const problem = `The sandbox does not have your ${name}: ${path} is a shim, and ${manager} names no program for it here.`
      this.warnings.push({ code: 'program-not-shown', subject: name, problem })
    }
  }

  #follow(start: string, vouched: boolean): void {
    let [path, isVouched] = [start, vouched]
    for (let step = 0; step < MOST_STEPS; step++) {
      // A command can put any link in its workspace, to be followed for the next one.
      if (this.#isWritable(path)) isVouched = false
      const isShown =
        this.#showInstallationsAt(dirname(path)) || this.#shows(path) || isSystemPath(path) || this.#isWritable(path)
      if (!lstatSync(path).isSymbolicLink()) {
        if (!isShown && isVouched) this.shown.add(path)
        if (!isSystemPath(path) && (isShown || isVouched))
          for (const next of startedBy(path)) this.#add(next, isVouched)
        return
      }
      const target = resolve(realPath(dirname(path)), readlinkSync(path))
      if (!isShown && (isVouched || basename(path).startsWith('python'))) this.links.set(path, target)
      path = target
    }
  }

  /** The Pythons that uv has installed. It would not find them, and would take the system's without a word. */
  #showUvPythons(home: string): void {
    const { UV_PYTHON_INSTALL_DIR, XDG_DATA_HOME } = this.#machine.env
    const dir = UV_PYTHON_INSTALL_DIR || join(XDG_DATA_HOME || join(home, '.local/share'), 'uv/python')
    if (!isAbsolute(dir) || !existsSync(dir) || this.#isWritable(dir)) return
    this.shown.add(dir)
    this.env.UV_PYTHON_INSTALL_DIR = dir
  }

  /** What `pip install --user` has installed. Python would look for it in the sandbox's empty home folder. */
  #showUserSite(base: string): void {
    const sites = namesIn(join(base, 'lib'))
      .map((name) => join(base, 'lib', name, 'site-packages'))
      .filter((dir) => existsSync(dir) && !this.#isWritable(dir))
    for (const dir of sites) this.shown.add(dir)
    if (sites.length > 0) this.env.PYTHONUSERBASE = base
  }
}
