import { readSkillSecrets } from '../../store/credentials/skill-keys.js'
import { recordUse } from '../credential-use.js'
import type { ResolvedSkill } from '../evaluate.js'
import type { Run } from '../run.js'
import { keyVariables, storedSecrets } from '../skill-settings.js'

/** A skill's key and its named secrets, by the variable that takes each. A named secret comes before the stored key. */
export async function secretsFor(run: Run, { name, meta, settings }: ResolvedSkill): Promise<Record<string, string>> {
  const { apiKeyFrom } = settings
  const [forKey] = keyVariables(meta)
  const hostKey = apiKeyFrom && run.context.machine.env[apiKeyFrom]
  const fromHost = forKey && hostKey ? { [forKey]: hostKey } : {}
  const stored = await readSkillSecrets(run.context, name, storedSecrets({ meta, settings }, run.context.machine.env))
  for (const { id } of stored) recordUse(run, id)
  return { ...Object.fromEntries(stored.map(({ variable, value }) => [variable ?? forKey, value])), ...fromHost }
}
