// Folders, archives and git commits all appear as this tree, so the rules for finding and reading skills exist once.

interface Named {
  name: string
  /** Where it really is, links resolved, with forward slashes. */
  location: string
  /** Whether it is reached through a link. */
  linked?: boolean
}

export interface TreeFile extends Named {
  kind: 'file'
  stat(): { size: number; executable: boolean }
  read(): Uint8Array
}

export interface TreeFolder extends Named {
  kind: 'folder'
  /** Sorted by name. */
  list(): TreeNode[]
}

/** A broken link, a device, a submodule: something with no content to take. */
export interface TreeGap {
  kind: 'gap'
  name: string
  reason: string
}

export type TreeNode = TreeFile | TreeFolder | TreeGap

export function isWithin(node: Named, folder: { location: string }): boolean {
  return `${node.location}/`.startsWith(folder.location.replace(/\/?$/, '/'))
}

/** Joins paths in a source, whose root is `.`. */
export function below(path: string, name: string): string {
  return path === '.' ? name : `${path}/${name}`
}

/** What a node holds, for a search that must go on. A folder that cannot be listed shows nothing. */
export function nodesIn(node: TreeNode): TreeNode[] {
  try {
    return node.kind === 'folder' ? node.list() : []
  } catch {
    return []
  }
}

export function nodeAt(
  root: TreeFolder,
  path: string,
  list = (folder: TreeFolder) => folder.list(),
): TreeNode | undefined {
  let node: TreeNode | undefined = root
  for (const name of path === '.' ? [] : path.split('/')) {
    node = node?.kind === 'folder' ? list(node).find((child) => child.name === name) : undefined
  }
  return node
}
