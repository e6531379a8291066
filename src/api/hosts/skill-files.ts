// What a skill's folder holds for one host: a preview or the whole skill, marked as that host understands.
// Small files are written synchronously: a host's start waits for them, and the thread pool would cost more.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { withSlashes } from '../../base/paths.js'
import { shellCommand } from '../../hosts/common.js'
import type { HookCommand, Host } from '../../hosts/types.js'
import { isMarkdownPath } from '../../skill/audit/markdown.js'
import { quoteYaml } from '../../skill/quote.js'
import { SKILL_FILE, type SkillMeta } from '../../skill/types.js'
import type { Facts, Mark } from './version.js'

export const FRONTMATTER = /^(\ufeff?---[ \t]*\r?\n)(.*?\n)(---[ \t]*(?:\r?\n|$))/s
const NOT_LOADED_FILE = 'NOT-LOADED-YET.md'
const SKILL_DIR_PLACEHOLDER = `\${CLAUDE_SKILL_DIR}`
export const TOOL_NOTE = /\n+---\n\nFirst call skillpod's tool `load_skill` .*/

export async function readBody(dir: string): Promise<string> {
  return (await readFile(join(dir, SKILL_FILE), 'utf8')).replace(FRONTMATTER, '').replace(TOOL_NOTE, '').trim()
}

/** How a model that reads the folder gets the rest. With a hook, it only finds a preview if the hook did not run. */
export function howToLoad(host: Host, hook: HookCommand, name: string): string {
  return host.loader === 'tool'
    ? `First call skillpod's tool \`load_skill\` with the name \`${name}\` and \`files_only\`. It puts this skill's files in place, and says what it needs on this machine.`
    : `This skill is not in its folder yet. To fetch all of it, run \`${shellCommand(hook, 'load')} ${name}\`.`
}

export function writeStub(dir: string, { name, description }: SkillMeta, note: string): void {
  const text = `---\nname: ${quoteYaml(name)}\ndescription: ${quoteYaml(description)}\n---\n\n${note}\n`
  writeFileSync(join(dir, SKILL_FILE), text)
}

/** A host with hooks keeps SKILL.md for the model, so there the note goes beside it. */
export function addNote(dir: string, { loader }: Host, note: string): void {
  if (loader === 'hook') writeFileSync(join(dir, NOT_LOADED_FILE), `${note}\n`)
  else rewrite(join(dir, SKILL_FILE), (text) => `${text.trimEnd()}\n\n---\n\n${note}\n`)
}

/** The lines in which resolving paths changed a text. It neither adds nor removes a line. */
export function changedLines(resolved: string, stored: string): [resolved: string, stored: string][] {
  const before = stored.split('\n')
  return resolved.split('\n').flatMap((line, index) => (line === before[index] ? [] : [[line, before[index] ?? '']]))
}

/** An edited file without this machine's paths. A line that was itself edited gets the best known placeholder. */
export function withStoredPaths(path: string, edited: string, { resolved }: Facts): string {
  if (!resolved || !isMarkdownPath(path)) return edited
  const stored = new Map(resolved.lines)
  const dir = withSlashes(resolved.dir)
  const restore = (line: string): string => stored.get(line) ?? line.replaceAll(dir, () => SKILL_DIR_PLACEHOLDER)
  return edited.split('\n').map(restore).join('\n')
}

export function rewrite(file: string, edit: (text: string) => string): void {
  const text = edit(existsSync(file) ? readFileSync(file, 'utf8') : '')
  mkdirSync(dirname(file), { recursive: true })
  writeFileSync(file, text)
}

/** A skill may say who can invoke it in either of two ways, and each host reads only one. */
export function markFor({ userOnly }: Host, meta: SkillMeta, isUserOnly: boolean): Mark {
  if (userOnly === 'openai-policy') return 'openai-policy'
  if (userOnly !== 'frontmatter' || meta.modelInvocable) return 'none'
  return isUserOnly ? 'for-user' : 'for-model'
}
