import { posix } from 'node:path'
import { compareText } from '../../base/text.js'
import { languageOfFile } from '../audit/languages.js'
import { isMarkdownPath } from '../audit/markdown.js'
import { textOf } from '../audit/text.js'
import type { Skill, SkillFile } from '../types.js'
import type { Findings } from './findings.js'
import { scanJavaScript } from './javascript.js'
import { asksForPackages, isAside, manifestKind, type PackageKind, packagesIn } from './manifests.js'
import { placeholderVariables } from './placeholders.js'
import { hasInlinePackages, scanPython } from './python.js'
import { packageOf } from './python-names.js'
import { declaredDependencies, type Reference, referencesIn, siblingFinder } from './references.js'
import { scanShell } from './shell.js'
import { interpreterByExtension, LARGEST_TEXT_BYTES, mayHoldPaths, shebangOf } from './texts.js'
import type { Needs, Neighbour } from './types.js'

/** The shell's own words, and programs that every Unix system has. */
const EVERYWHERE = new Set(
  `alias awk base64 basename bg break builtin case cat cd chmod chown cksum clear cmp comm command continue cp cut date dd
  declare df diff dirname disown du echo egrep env eval exec exit export expr false fg find fold for function getopts grep
  gunzip gzip hash head hostname id install jobs kill let ln local logger ls mapfile mkdir mkfifo mktemp mv nl nohup od paste popd
  printenv printf ps pushd pwd read readarray readlink readonly realpath return rev rm rmdir sed select seq set sh shift
  shopt sleep sort source split stat stty sudo sync tail tar tee test touch tput tr trap true tty type typeset ulimit umask
  uname uniq unset wait wc which whoami xargs yes`.split(/\s+/),
)
/** A script picks one of these by the system that it finds itself on. */
const ONE_OF_SEVERAL =
  /^(?:open|xdg-open|start|cmd|explorer|where|taskkill|tasklist|powershell|pbcopy|pbpaste|xclip|xsel|wl-copy|clip|brew|apt|apt-get|dnf|yum|pacman|apk|choco|winget|md5|md5sum|shasum|sha256sum|sysctl|nproc|sw_vers|systemctl|launchctl|cygpath|wslpath|pip3?)$/
/** Functions that scripts get from a file which they source. */
const SOURCED = /^(?:die|error|err|fail|fatal|warn|warning|info|log|debug|success|usage|nvm|deactivate)$/
/** What a system, a host or skillpod sets. */
const AMBIENT =
  /^(?:HOME|PATH|PWD|USER|USERNAME|USERPROFILE|SHELL|TERM|LANG|TMPDIR|TEMP|TMP|DISPLAY|CI|(?:LOCAL)?APPDATA|VIRTUAL_ENV|GITHUB_(?:OUTPUT|ENV|STEP_SUMMARY)|(?:XDG|BASH|SKILLPOD|LINX|CLAUDE)_\w+)$/
const SCANNERS = { shell: scanShell, python: scanPython, javascript: scanJavaScript }
/** Bounds what one skill adds to the catalog. */
const MOST_OF_A_KIND = 40

type SkillContent = Pick<Skill, 'files'> & Partial<Pick<Skill, 'frontmatter'>>

interface Text extends SkillFile {
  text: string
}

interface Script extends Findings {
  language: string
}

function sorted(names: string[]): string[] {
  return [...new Set(names)].sort(compareText).slice(0, MOST_OF_A_KIND)
}

function textsOf(files: SkillFile[]): Text[] {
  return files
    .filter(({ path, bytes }) => bytes.length <= LARGEST_TEXT_BYTES && (mayHoldPaths(path) || manifestKind(path)))
    .map((file) => ({ ...file, text: textOf(file.bytes) }))
}

function interpreterOf({ path, text }: Text, instructions: string): string | undefined {
  const named = shebangOf(text)?.find((word) => word !== 'env' && !word.includes('='))
  // Several programs run TypeScript, and a .js file that nothing names may be for a browser.
  const isUnclear = /\.m?ts$/.test(path) || (/\.[cm]?js$/.test(path) && !instructions.includes(posix.basename(path)))
  const interpreter = named ?? (isUnclear ? undefined : interpreterByExtension(path))
  return interpreter === 'python' ? 'python3' : interpreter
}

/** Such a line is minified code or data, in which patterns find nothing true. */
function withoutLongLines(text: string): string {
  return text.replace(/^.{2000,}/gm, '')
}

function scan(file: Text, instructions: string, references: Reference[]): Script {
  const language = languageOfFile(file.path, file.text, false)
  const nothing: Findings = { programs: [], imports: [], variables: [], defined: [] }
  const findings =
    language === 'other' || language === 'markdown' ? nothing : SCANNERS[language](withoutLongLines(file.text))
  const leadsOutside = references.some((reference) => reference.file === file.path)
  // What it imports after adding a folder outside the skill to its path may be a sibling's module.
  const widened = language === 'python' && leadsOutside ? file.text.search(/^\s*sys\.path\.(?:insert|append)/m) : -1
  if (widened >= 0) findings.imports = scanPython(file.text.slice(0, widened)).imports
  if (hasInlinePackages(file.text) && `${instructions}\n${file.text}`.includes('uv run'))
    return { ...findings, language, imports: [], programs: [...findings.programs, 'uv'] }
  return { ...findings, language, programs: findings.programs.concat(interpreterOf(file, instructions) ?? []) }
}

/** The names under which a script can import the skill's own Python. Deep inside a package, a file has no such name. */
function ownModules(paths: string[]): Set<string> {
  const importable = (path: string): string[] => {
    const segments = path.split('/')
    const isPackaged = segments.length > 2 && paths.includes(`${posix.dirname(path)}/__init__.py`)
    return (isPackaged ? segments.slice(0, -1) : segments).map((name) => name.replace(/\..*/, ''))
  }
  return new Set(paths.filter((path) => /\.(?:py|so|pyd)$/.test(path)).flatMap(importable))
}

/** The paths in a skill's instructions and scripts that lead out of it. */
export function outsideReferences(files: SkillFile[], self: Neighbour): Reference[] {
  const place = { name: self.name, sourcePath: self.provenance?.path, files: files.map(({ path }) => path) }
  return textsOf(files).flatMap(({ path, text }) => referencesIn(place, path, text))
}

/** The other skills that a skill refers to. */
export function inferSiblings(
  { files, frontmatter }: SkillContent,
  self: Neighbour,
  neighbours: Neighbour[],
  references = outsideReferences(files, self),
): Pick<Needs, 'siblings' | 'dependencies'> {
  const siblings = references.length > 0 ? references.map(siblingFinder(self, neighbours)) : []
  const isSkill = (name: string): boolean => neighbours.some((other) => other.name === name)
  const others = (names: string[]): string[] => sorted(names.filter((name) => name && name !== self.name))
  return {
    siblings: others(siblings.flatMap((sibling) => sibling?.name ?? [])),
    dependencies: others(declaredDependencies(frontmatter, isSkill)),
  }
}

/** Reads a skill's scripts and manifests, and runs nothing. In doubt it claims nothing: a false need costs trust. */
export function inferNeeds(skill: SkillContent, self: Neighbour, neighbours: Neighbour[]): Needs {
  const texts = textsOf(skill.files)
  const references = outsideReferences(skill.files, self)
  const instructions = texts.flatMap(({ path, text }) => (isMarkdownPath(path) ? text : [])).join('\n')
  const scripts = texts
    .filter(({ path }) => !isAside(path) && !isMarkdownPath(path) && !manifestKind(path))
    .map((file) => scan(file, instructions, references))
  const manifests = texts.flatMap(({ path, text }) => {
    const kind = manifestKind(path)
    return kind && asksForPackages(kind, text) ? { path, kind, packages: packagesIn(kind, text) } : []
  })
  const listed = (kind: PackageKind): string[] => manifests.flatMap((each) => (each.kind === kind ? each.packages : []))
  const imported = (language: string): string[] =>
    scripts.flatMap((each) => (each.language === language ? each.imports : []))
  const own = ownModules(skill.files.map(({ path }) => path))
  const defined = new Set(scripts.flatMap((script) => script.defined))
  const isProgram = (name: string): boolean =>
    /^(?:[a-z][a-z\d+-]*(?:\.\d+)?|Rscript)$/.test(name) &&
    !EVERYWHERE.has(name) &&
    !ONE_OF_SEVERAL.test(name) &&
    !SOURCED.test(name) &&
    !defined.has(name)
  const isVariable = (name: string): boolean =>
    !AMBIENT.test(name) && !defined.has(name) && !(name in placeholderVariables(name, '', {}))
  const modules = imported('python').filter((module) => !own.has(module.split('.')[0] ?? ''))
  return {
    programs: sorted(scripts.flatMap(({ programs }) => programs).filter(isProgram)),
    // A manifest knows better which package gives a module.
    pythonPackages: sorted(
      listed('pip').length > 0 ? listed('pip') : modules.flatMap((module) => packageOf(module) ?? []),
    ),
    npmPackages: sorted(manifests.some(({ kind }) => kind === 'npm') ? listed('npm') : imported('javascript')),
    variables: sorted(scripts.flatMap(({ variables }) => variables).filter(isVariable)),
    manifests: sorted(manifests.map(({ path }) => path)),
    ...inferSiblings(skill, self, neighbours, references),
  }
}
