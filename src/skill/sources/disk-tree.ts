import { type Dirent, readdirSync, readFileSync, realpathSync, type Stats, statSync } from 'node:fs'
import { basename, join } from 'node:path'
import { codeOf, messageOf, SkillpodError } from '../../base/errors.js'
import { isExecutableFile } from '../../base/files.js'
import { withSlashes } from '../../base/paths.js'
import { compareText } from '../../base/text.js'
import type { TreeFile, TreeFolder, TreeNode } from './tree.js'

// The calls are synchronous: over thousands of small files that is several times faster, and every run starts so.
function attempt<Result>(path: string, call: () => Result): Result {
  try {
    return call()
  } catch (error) {
    const step = path.includes('\ufffd') ? 'Its name is not UTF-8: rename it.' : 'Check that it exists and is readable.'
    throw new SkillpodError('invalid', `Cannot read ${path} (${codeOf(error) ?? messageOf(error)}). ${step}`)
  }
}

export function diskFile(path: string, name: string = basename(path)): TreeFile {
  return {
    kind: 'file',
    name,
    location: withSlashes(path),
    stat() {
      const { size, mode } = attempt(path, () => statSync(path))
      return { size, executable: attempt(path, () => isExecutableFile(path, mode)) }
    },
    read: () => attempt(path, () => readFileSync(path)),
  }
}

function nodeAt(path: string, name: string, type: Dirent | Stats): TreeNode {
  if (type.isFile()) return diskFile(path, name)
  if (type.isDirectory()) return folderAt(path, name)
  if (!type.isSymbolicLink()) return { kind: 'gap', name, reason: 'it is not a plain file' }
  try {
    const target = realpathSync(path)
    const node = nodeAt(target, name, statSync(target))
    return node.kind === 'gap' ? node : { ...node, linked: true }
  } catch (error) {
    return { kind: 'gap', name, reason: `it is a broken link (${codeOf(error)})` }
  }
}

function folderAt(path: string, name: string): TreeFolder {
  const list = (): TreeNode[] =>
    attempt(path, () => readdirSync(path, { withFileTypes: true }))
      .sort((a, b) => compareText(a.name, b.name))
      .map((entry) => nodeAt(join(path, entry.name), entry.name, entry))
  return { kind: 'folder', name, location: withSlashes(path), list }
}

export function diskFolder(path: string): TreeFolder {
  return folderAt(
    attempt(path, () => realpathSync(path)),
    basename(path),
  )
}
