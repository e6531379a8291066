import { readdir } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { SkillpodError } from '../../base/errors.js'
import { findProgram } from '../../base/find-program.js'
import { enforceLimit, type Limits } from '../../base/limits.js'
import { isRecord, jsonIn, oneLine } from '../../base/text.js'
import { digestOf } from './file.js'
import { applyPiManifest } from './pi-manifest.js'
import { runProgram } from './program.js'
import { withoutSecrets } from './secrets.js'
import { nodeAt, type TreeFolder } from './tree.js'
import { cleanPath, type Finder, type Opening, offerSites, searchTree, wrapperOf } from './tree-source.js'
import { unpack } from './unpack.js'

const SPEC = /^((?:@\w[\w.~-]*\/)?\w[\w.~-]*)(?:@(.+))?$/
/** A version, range or tag. npm would also take a path, a URL or a repository, and build those. */
const RANGE = /^(?![.-])(?!.*\.(tgz|tar|gz)$)[\w.^~<>=*|+ -]+$/i
const PACK = ['pack', '--ignore-scripts', '--dry-run=false', '--loglevel=error', '--no-update-notifier']

function npmFailure(stderr: string, spec: string): SkillpodError {
  const lines = stderr.split('\n').map((line) => line.replace(/^npm (error|ERR!) ?/, ''))
  const said = `npm cannot fetch ${spec} (${oneLine(withoutSecrets(lines.slice(0, 2).join(': ')))}).`
  if (/\bE(401|403|NEEDAUTH)\b/.test(stderr)) return new SkillpodError('denied', `${said} Run "npm login".`)
  if (/\bE(404|TARGET|NOVERSIONS)\b/.test(stderr))
    return new SkillpodError('not-found', `${said} Check the name and version.`)
  return new SkillpodError('unreachable', `${said} Check the network and npm's registry setting.`)
}

/** Downloads with the user's npm, so that their registries, logins and proxy apply. */
async function downloadTarball(spec: string, { machine, tempDir }: Opening): Promise<string> {
  const npm = findProgram('npm', machine.env)
  if (!npm) throw new SkillpodError('unsupported', 'This source needs npm, which is not on PATH. Install npm.')
  const dir = await tempDir()
  const args = [...PACK, `--pack-destination=${dir}`, '--', spec]
  machine.report.progress(`Fetching npm:${spec}`)
  const options = { cwd: machine.cwd, env: machine.env, limits: machine.config.limits, fills: dir }
  // npm.cmd would need a shell, so its script is run directly.
  const { ok, stderr } = await (/\.cmd$/i.test(npm)
    ? runProgram(process.execPath, [join(dirname(npm), 'node_modules/npm/bin/npm-cli.js'), ...args], options)
    : runProgram(npm, args, options))
  const [tarball] = await readdir(dir)
  if (!ok || !tarball) throw npmFailure(stderr, spec)
  return join(dir, tarball)
}

function readManifest(root: TreeFolder, name: string, limits: Limits): { version: string; piSkills?: string[] } {
  const file = nodeAt(root, 'package.json')
  const unfit = new SkillpodError('corrupt', `${name} has no valid package.json. Tell its publisher.`)
  if (file?.kind !== 'file') throw unfit
  enforceLimit(limits, 'instructionsBytes', file.stat().size)
  const manifest = jsonIn(file.read())
  if (!isRecord(manifest) || typeof manifest.version !== 'string') throw unfit
  const listed = isRecord(manifest.pi) ? manifest.pi.skills : undefined
  const piSkills = listed === undefined ? undefined : [listed].flat().filter((path) => typeof path === 'string')
  return { version: manifest.version, piSkills }
}

export async function openNpm(spec: string, opening: Opening): Promise<Finder> {
  const { options, machine } = opening
  const [, name, typedRange] = SPEC.exec(spec) ?? []
  const ref = options.ref ?? typedRange
  if (!name || (ref !== undefined && !RANGE.test(ref))) {
    throw new SkillpodError(
      'usage',
      'An npm source is npm:name, or npm:name@ and a version, range or tag. Check it, and the ref.',
    )
  }
  const tarball = await downloadTarball(`${name}@${ref ?? 'latest'}`, opening)
  const unpacked = await unpack(tarball, 'tar.gz', name, opening)
  const root = { ...(wrapperOf(unpacked) ?? unpacked), name: name.replace(/^@.*\//, '') }
  const { version, piSkills } = readManifest(root, name, machine.config.limits)
  const digest = await digestOf(tarball)
  const origin = { kind: 'npm', source: `npm:${name}`, ...(ref && { ref }), commit: version, digest } as const
  return async (search) => {
    const { path } = search.options
    const found = searchTree(root, cleanPath(path), search)
    const listed =
      piSkills && path === undefined ? applyPiManifest(root, found, piSkills, machine.config.limits) : found
    return offerSites(listed, origin, search, root)
  }
}
