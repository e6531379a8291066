// Says who may invoke a skill, in the file that its host reads for that.
import { join } from 'node:path'
import { isMap, parseDocument } from 'yaml'
import { OPENAI_FILE, SKILL_FILE } from '../../skill/types.js'
import { FRONTMATTER, rewrite, TOOL_NOTE } from './skill-files.js'
import type { Mark } from './version.js'

const USER_ONLY_KEY = 'disable-model-invocation'
const POLICY_PATH = ['policy', 'allow_implicit_invocation']

/** YAML with a value set at a path, or without one, removed. Text that needs no change keeps its form. */
function withValue(yaml: string, path: string[], value: unknown): string {
  const own = parseDocument(yaml)
  const document = own.errors.length === 0 && isMap(own.contents) ? own : parseDocument('')
  if (document.getIn(path) === value) return yaml
  const parent = path.slice(0, -1)
  if (parent.length > 0 && document.hasIn(parent) && !isMap(document.getIn(parent))) document.deleteIn(parent)
  if (value === undefined) document.deleteIn(path)
  else document.setIn(path, value)
  return document.toString({ lineWidth: 0 })
}

function withUserOnly(text: string, value: unknown): string {
  const edit = (_whole: string, opening: string, yaml: string, closing: string): string =>
    opening + withValue(yaml, [USER_ONLY_KEY], value) + closing
  return text.replace(FRONTMATTER, edit)
}

export function applyMark(dir: string, mark: Mark): void {
  if (mark === 'openai-policy') rewrite(join(dir, OPENAI_FILE), (text) => withValue(text, POLICY_PATH, false))
  else if (mark !== 'none') rewrite(join(dir, SKILL_FILE), (text) => withUserOnly(text, mark === 'for-user'))
}

/** An edited file of a host's folder, without what was added for the host. `stored` is that file in the Pod. */
export function withoutMarks(path: string, edited: string, stored: string, mark: Mark): string {
  if (path === OPENAI_FILE && mark === 'openai-policy')
    return withValue(edited, POLICY_PATH, parseDocument(stored).getIn(POLICY_PATH))
  if (path !== SKILL_FILE) return edited
  const text = edited.replace(TOOL_NOTE, '')
  if (mark !== 'for-user') return text
  return withUserOnly(text, parseDocument(FRONTMATTER.exec(stored)?.[2] ?? '').get(USER_ONLY_KEY))
}
