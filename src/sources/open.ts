import { resolve } from 'node:path'
import type { Machine } from '../base/machine.js'
import { diskFolder } from './disk-tree.js'
import { openTree } from './tree-source.js'
import type { OpenSource, SourceOptions } from './types.js'

export async function openSource(source: string, options: SourceOptions, machine: Machine): Promise<OpenSource> {
  const path = resolve(machine.cwd, source)
  const contents = await openTree(
    diskFolder(path),
    { kind: 'folder', source: path },
    { options, machine, tempDir: async () => path },
  )
  return { ...contents, [Symbol.asyncDispose]: async () => {} }
}
