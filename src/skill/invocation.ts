import { isRecord } from '../base/text.js'
import { asBoolean } from './fields.js'
import { OPENAI_FILE, type SkillFile } from './types.js'
import { parseMapping } from './yaml.js'

/** Whether a skill's agents/openai.yaml keeps it from the model. Like Codex, it ignores a file that is not YAML. */
export function forbidsImplicitInvocation(files: Pick<SkillFile, 'path' | 'bytes'>[]): boolean {
  const file = files.find(({ path }) => path === OPENAI_FILE)
  try {
    const policy = file && parseMapping(new TextDecoder().decode(file.bytes))?.policy
    return isRecord(policy) && asBoolean(policy.allow_implicit_invocation) === false
  } catch {
    // Its aliases cannot be expanded.
    return false
  }
}
