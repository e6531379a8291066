import { posix } from 'node:path'
import type { Warning } from '../../base/diagnostics.js'
import type { Limits } from '../../base/limits.js'
import { isRecord, quoteShell } from '../../base/text.js'
import { instructionsIn } from './find.js'
import { below, nodesIn, type TreeFile, type TreeNode } from './tree.js'

const FIXTURES = /^_*((test[-_]?)?fixtures?|test[-_]?(data|cases|resources|skills)|mocks|snapshots)_*$/i
const TESTS = /^_*(tests?|e2e|specs?|evals?)_*$/i
const SKILL_HOMES = /^(skills?|\.agents|\.claude)$/

/** Whether a skill lies among a repository's tests. Directly in `skills`, a name such as `test` is a category. */
export function isTestData(path: string): boolean {
  const above = path.split('/').slice(0, -1)
  return above.some((name, at) => FIXTURES.test(name) || (TESTS.test(name) && above[at - 1] !== 'skills'))
}

/** The mark by which the `skills` command hides a skill. */
export function isInternal({ metadata }: Record<string, unknown>): boolean {
  return isRecord(metadata) && String(metadata.internal) === 'true'
}

export function hasSkillFrontmatter(file: TreeFile, limits: Limits): boolean {
  try {
    if (file.stat().size > limits.instructionsBytes) return false
    const [, yaml = ''] = /^\s*---[ \t\r]*\n(.*?)\n---/s.exec(new TextDecoder().decode(file.read())) ?? []
    return /^name:/m.test(yaml) && /^description:/m.test(yaml)
  } catch {
    // A stray file that cannot be read must not stop the skills beside it.
    return false
  }
}

/** Installed packages are too many to search, so this looks only where a package usually has its skills. */
function packagesWithSkills(path: string, packages: TreeNode): Warning[] {
  const hasSkills = (folder: TreeNode, isSkillsFolder = false): boolean => {
    const nodes = nodesIn(folder)
    if (instructionsIn(nodes)) return true
    if (isSkillsFolder) return nodes.some((node) => instructionsIn(nodesIn(node)))
    const usual = nodes.filter((node) => node.kind === 'folder' && !node.linked && SKILL_HOMES.test(node.name))
    return usual.some((node) => hasSkills(node, !node.name.startsWith('.')))
  }
  return nodesIn(packages).flatMap((node) => {
    const subject = below(path, node.name)
    if (node.name.startsWith('@') && packages.name === 'node_modules') return packagesWithSkills(subject, node)
    if (!hasSkills(node)) return []
    const problem = `Skipped the skills of ${subject}: it is an installed package.`
    const next = { option: 'path', value: quoteShell(subject), to: 'take them' }
    return { code: 'not-taken', subject, problem, next }
  })
}

/**
 * Notices for the files of a folder that look like skills, but are not a SKILL.md. Subagents and commands have the same
 * frontmatter, so any Markdown file counts only where skills are expected.
 */
export function lookalikes(path: string, nodes: TreeNode[], isStart: boolean, limits: Limits): Warning[] {
  const expectsSkills = isStart || posix.basename(path) === 'skills'
  return nodes.flatMap((node): Warning[] => {
    const subject = below(path, node.name)
    if (node.name === 'node_modules') return packagesWithSkills(subject, node)
    if (node.kind !== 'file') return []
    const notice = (why: string, next?: Warning['next']): Warning[] => [
      { code: 'not-taken', subject, problem: `${subject} was not taken: ${why}.`, next },
    ]
    if (/\.skill(\.zip)?$/i.test(node.name) || (expectsSkills && /\.(zip|tgz|tar\.gz)$/i.test(node.name)))
      return notice('it is an archive, which is a source of its own')
    if (/^skill\.(md\..+|markdown|mdx|txt)$/i.test(node.name)) return notice('it is not named SKILL.md')
    const mayBeSkill = /([._-]skill|^skills)\.md$/i.test(node.name) || (expectsSkills && /\.md$/i.test(node.name))
    if (!mayBeSkill || !hasSkillFrontmatter(node, limits)) return []
    return notice('it is not named SKILL.md', { option: 'path', value: quoteShell(subject), to: 'take it alone' })
  })
}
