import { open } from 'node:fs/promises'
import { join, posix } from 'node:path'
import { SkillpodError } from '../../base/errors.js'
import { findProgram } from '../../base/find-program.js'
import { enforceLimit, type Limits } from '../../base/limits.js'
import type { Machine } from '../../base/machine.js'
import { foldersAbove } from '../paths.js'
import { instructionsIn } from './find.js'
import { type Git, gitFailure, gitIn, outputOf } from './git-client.js'
import type { GitAddress } from './locate.js'
import { PackedTree } from './packed-tree.js'
import { folderDescribedBy } from './plugins.js'
import type { ProgramResult } from './program.js'
import { withoutSecrets } from './secrets.js'
import { below, nodeAt, type TreeFolder } from './tree.js'
import { cleanPath, type Finder, type Opening, openTree } from './tree-source.js'
import { hasSkillFrontmatter } from './unintended.js'

interface Repository {
  git: Git
  dir: string
  remote: string
  /** The remote without its password. */
  source: string
}

const MODE = { executable: '100755', link: '120000', submodule: '160000' }
/** A line of `ls-tree -l -z`: mode, id, size and path. */
const TREE_ENTRY = /(\d+) \w+ (\w+) +(\S+)\t([^\0]*)\0/g
const COMMIT = /^[\da-f]{7,40}$/i
/** What git would read as an option, a refspec or a revision expression. */
const UNFIT_REF = /^$|^[-+]|[\s\p{Cc}:*?[\\^~]|\.\.|@\{/u

async function createRepository(remote: string, { machine, tempDir }: Opening): Promise<Repository> {
  const dir = await tempDir()
  const repository = { git: gitIn(dir, machine, remote), dir, remote, source: withoutSecrets(remote) }
  outputOf(await repository.git(['init', '--quiet', '--bare', '--template=']), repository.source)
  return repository
}

export async function isRepository(remote: string, opening: Opening): Promise<boolean> {
  if (!findProgram('git', opening.machine.env)) return false
  const { git } = await createRepository(remote, opening)
  // A server that answers every path with some page looks like an empty repository.
  const { ok, stdout } = await git(['ls-remote', '--', remote, 'HEAD'])
  return ok && stdout.length > 0
}

/** Splits `feature/x/skills/a` after the longest branch or tag that starts it; failing that, after a commit. */
async function splitLink({ git, remote, source }: Repository, link: string): Promise<{ ref: string; path: string }> {
  const listing = outputOf(await git(['ls-remote', '--heads', '--tags', '--', remote]), source)
  const refs = [...listing.matchAll(/\t(refs\/(?:heads|tags)\/(.+))/g)].flatMap((match) => match.slice(1))
  const [ref = link.split('/')[0] ?? ''] = refs
    .filter((name) => `${link}/`.startsWith(`${name}/`))
    .sort((a, b) => b.length - a.length)
  return { ref, path: cleanPath(link.slice(ref.length + 1)) }
}

/** Fetches one commit, and returns its id. */
async function fetchCommit({ git, dir, remote, source }: Repository, ref: string, machine: Machine): Promise<string> {
  if (UNFIT_REF.test(ref))
    throw new SkillpodError('usage', `${JSON.stringify(ref)} is not a branch, tag or commit. Check the ref.`)
  machine.report.progress(`Fetching ${source}`)
  const onProgress = (text: string): void => {
    const percent = /Receiving objects: +(\d+%)/.exec(text)?.[1]
    if (percent) machine.report.progress(`Fetching ${source}: ${percent}`)
  }
  const fetch = (flags: string[], ...refs: string[]): Promise<ProgramResult> =>
    git(['fetch', '--progress', '--no-tags', '--no-recurse-submodules', ...flags, '--', remote, ...refs], {
      fills: join(dir, 'objects', 'pack'),
      onProgress,
    })
  let result = await fetch(['--depth=1'], ref)
  if (/does not support shallow/.test(result.stderr)) result = await fetch([], ref)
  // Only history can give a commit whose id is shortened, or that the server does not hand out by id.
  const needsHistory = !result.ok && COMMIT.test(ref) && /remote ref|our ref|unadvertised/.test(result.stderr)
  if (needsHistory) result = await fetch([], '+refs/heads/*:refs/heads/*', '+refs/tags/*:refs/tags/*')
  if (!result.ok) throw gitFailure(result, source)
  const commit = await git(['rev-parse', '--verify', '--quiet', `${needsHistory ? ref : 'FETCH_HEAD'}^{commit}`])
  if (!commit.ok)
    throw new SkillpodError('not-found', `${source} has no branch, tag or commit "${ref}". Check the ref.`)
  return commit.stdout.toString().trim()
}

/** Reads blobs as they are stored. Nothing is checked out, so no filter, hook or line-end setting comes into play. */
async function readCommit({ git, dir, source }: Repository, commit: string, { machine }: Opening): Promise<TreeFolder> {
  const { limits } = machine.config
  const listing = outputOf(await git(['ls-tree', '-r', '-l', '-z', commit]), source)
  const entries = [...listing.matchAll(TREE_ENTRY)].map(([, mode, id = '', size, path = '']) => {
    return { mode, id, path, size: Number(size) || 0 }
  })
  const blobs = entries.filter(({ mode }) => mode !== MODE.submodule)
  const bytes = blobs.reduce((sum, { size }) => sum + size, 0)
  enforceLimit(limits, 'sourceEntries', entries.length)
  enforceLimit(limits, 'sourceBytes', bytes)

  const spool = join(dir, 'spool')
  const file = await open(spool, 'wx')
  const input = blobs.map(({ id }) => `${id}\n`).join('')
  outputOf(await git(['cat-file', '--batch'], { input, output: file.fd }).finally(() => file.close()), source)

  const tree = new PackedTree(spool, limits)
  let end = 0
  for (const { mode, id, path, size } of entries) {
    if (mode === MODE.submodule) {
      tree.add(path, { kind: 'gap', reason: 'it is a git submodule, which is a source of its own' })
      continue
    }
    // Each blob comes after a line that announces it, and before a line feed.
    const extent = { offset: end + `${id} blob ${size}\n`.length, size }
    end = extent.offset + size + 1
    if (mode !== MODE.link) tree.add(path, { kind: 'file', ...extent, executable: mode === MODE.executable })
    else tree.addLink(path, extent)
  }
  return tree.root(/([^/\\:]*?)(\/?\.git)?\/*$/.exec(source)?.[1] ?? '')
}

/** A link to any other file of a skill means that skill, and one to a README means its folder. */
function meantBy(root: TreeFolder, path: string, limits: Limits): string {
  const node = nodeAt(root, path)
  if (node?.kind !== 'file' || folderDescribedBy(path) || hasSkillFrontmatter(node, limits)) return path
  const skill = foldersAbove(path).findLast((above) => {
    const folder = nodeAt(root, above)
    return folder?.kind === 'folder' && instructionsIn(folder.list())
  })
  return skill ?? (/^readme\b/i.test(node.name) ? posix.dirname(path) : path)
}

export async function openGit(address: GitAddress, opening: Opening): Promise<Finder> {
  const repository = await createRepository(address.remote, opening)
  const link = address.refAndPath ? await splitLink(repository, address.refAndPath) : address
  const ref = opening.options.ref ?? link.ref
  const commit = await fetchCommit(repository, ref ?? 'HEAD', opening.machine)
  const root = await readCommit(repository, commit, opening)
  const linked = meantBy(root, cleanPath(link.path), opening.machine.config.limits)
  const origin = { kind: 'git', source: repository.source, ...(ref && { ref }), commit } as const
  return async (search) => {
    // With a link to a folder, a path may start at that folder or at the root, as reports print it.
    const wanted = cleanPath(search.options.path)
    return openTree(root, origin, search, `${wanted}/`.startsWith(`${linked}/`) ? wanted : below(linked, wanted))
  }
}
