import { posix } from 'node:path'
import { isRecord, jsonIn } from '../../base/text.js'
import { normalizePackage } from './python-names.js'

export type PackageKind = 'npm' | 'pip'

/** Folders of samples and tests, whose files are not what the skill runs. */
const ASIDE =
  /(?:^|\/)(?:_*tests?_*|specs?|evals?|fixtures?|examples?|samples?|demos?|templates?|assets|references?|docs?|vendor|dist|\.[^/]+)\//i
const TEST_FILE =
  /(?:^|\/)(?:test_[^/]*|conftest\.py|[^/]*(?:_test|\.test|\.spec|\.d|\.min|\.config|[.-]template|[.-]example)\.\w+)$/

/** Whether a file is a sample, a template or a test. */
export function isAside(path: string): boolean {
  return ASIDE.test(path) || TEST_FILE.test(path)
}

/** The package manager that reads a file, if it is one of the skill's own manifests. */
export function manifestKind(path: string): PackageKind | undefined {
  const name = isAside(path) ? '' : posix.basename(path)
  return name === 'package.json' ? 'npm' : name === 'requirements.txt' ? 'pip' : undefined
}

/** What a package.json asks for: each package with its version, path or URL. One that is not JSON asks for nothing. */
export function npmDependencies(text: string, sections = ['dependencies', 'devDependencies']): [string, string][] {
  const manifest = jsonIn(text)
  return sections.flatMap((section) => {
    const listed = isRecord(manifest) && manifest[section]
    return Object.entries(isRecord(listed) ? listed : {}).map(([name, spec]): [string, string] => [name, String(spec)])
  })
}

/** The lines of a requirements.txt, without its comments. */
export function requirementLines(text: string): string[] {
  const lines = text.replaceAll('\\\n', ' ').split('\n')
  return lines.map((line) => line.replace(/(?:^|\s)#.*/, '').trim()).filter(Boolean)
}

/** The packages that a manifest names for every use of the skill. */
export function packagesIn(kind: PackageKind, text: string): string[] {
  if (kind === 'npm') return npmDependencies(text, ['dependencies']).map(([name]) => name)
  return requirementLines(text)
    .flatMap(
      (line) =>
        /([A-Za-z\d]\w*)-[^/]+\.whl$/.exec(line)?.[1] ??
        /^[A-Za-z\d][\w.-]*(?=$|[\s[<>=!~@][^;]*$)/.exec(line)?.[0] ??
        [],
    )
    .map(normalizePackage)
    .filter((name) => !/^(?:pytest(?:-.*)?|black|ruff|mypy|flake8|coverage)$/.test(name))
}

export function asksForPackages(kind: PackageKind, text: string): boolean {
  return (kind === 'npm' ? npmDependencies(text) : requirementLines(text)).length > 0
}
