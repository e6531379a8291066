/** What a skill probably needs, worked out from its files. Unlike a gate, it never hides a skill. Each list is sorted. */
export interface Needs {
  /** Interpreters, and the programs that its scripts call. */
  programs: string[]
  /** By the name that pip takes. */
  pythonPackages: string[]
  npmPackages: string[]
  variables: string[]
  /** The paths of its package.json and requirements.txt files that ask for something. */
  manifests: string[]
  /** The skills whose files it uses. */
  siblings: string[]
  /** The skills that its frontmatter says it depends on. */
  dependencies: string[]
}

/** Raised when the inference changes, so that what an earlier one stored is worked out again. */
export const INFERENCE_VERSION = 1

/** A skill that another may refer to. `path` is its folder in `source`. */
export interface Neighbour {
  name: string
  provenance?: { source: string; path: string }
}

export function skillsUsed({ siblings, dependencies }: Pick<Needs, 'siblings' | 'dependencies'>): string[] {
  return [...new Set([...siblings, ...dependencies])]
}
