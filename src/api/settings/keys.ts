import { SkillpodError } from '../../base/errors.js'
import { parseInput } from '../../base/parse-input.js'
import { isVariableName } from '../../base/text.js'
import { FIXED } from '../../run/execution/environment.js'
import { keyVariables } from '../../run/skill-settings.js'
import type { Context } from '../../run/worker.js'
import { normalizeName } from '../../skill/name.js'
import { deleteCredentials, writeCredential } from '../../store/credentials/change.js'
import { linkedCredentials } from '../../store/credentials/list.js'
import { generationOfPod } from '../../store/credentials/provider-records.js'
import { type Credential, readCredentials } from '../../store/credentials/records.js'
import { skillKeyId, skillOfKey } from '../../store/credentials/skill-keys.js'
import { readSettings, updateSettings } from '../../store/settings.js'
import { skillKeySchema } from '../credentials/inputs.js'
import { readPastedKey } from '../credentials/pasted-key.js'
import { resolveSkill } from '../gates/listing.js'

/** Stores a skill's API key, or with `variable` one of its named secrets, in place of any earlier one. */
async function storeKey(context: Context, typed: string, given: string, variable?: string): Promise<void> {
  const { report } = context.machine
  const what = variable ? 'The secret' : 'The API key'
  const pasted = parseInput(skillKeySchema, given, what)
  const [{ name, meta }, generation] = await Promise.all([resolveSkill(context, typed), generationOfPod(context)])
  const variables = variable ? [variable] : keyVariables(meta)
  const { key, warning } = readPastedKey(pasted, variables)
  const apiKey = parseInput(skillKeySchema, key, what)
  const entry = { id: skillKeyId(name, variable), service: 'skill', label: name, apiKey, replace: true } as const
  const credential = await writeCredential(context, entry, generation)
  await updateSettings(context, [name], (settings) =>
    variable ? { ...settings, secrets: [...settings.secrets, variable] } : { ...settings, credential },
  )
  if (warning) report.warn({ ...warning, subject: name })
  if (variables.length > 0) return
  const problem = `${name} names no variable for a key, so it gets none until it declares primaryEnv.`
  const next = { command: ['config', name, '--secret', '<NAME>'], to: 'name the variable yourself' }
  report.warn({ code: 'key-unused', subject: name, problem, next })
}

/** The name is not repeated, since the value is easily given in its place. */
function checkedVariable(variable: string): string {
  if (isVariableName(variable)) return variable
  throw new SkillpodError(
    'invalid',
    "A secret's name may hold only letters, digits and underscores, and start with no digit.",
  )
}

export function storeSkillKey(context: Context, skill: string, key: string): Promise<void> {
  return storeKey(context, skill, key)
}

export async function storeSkillSecret(
  context: Context,
  skill: string,
  variable: string,
  value: string,
): Promise<void> {
  if (FIXED.test(variable))
    throw new SkillpodError('invalid', `skillpod sets ${variable} itself. Give the secret another name.`)
  return storeKey(context, skill, value, checkedVariable(variable))
}

export async function removeSkillSecret(context: Context, typed: string, variable: string): Promise<boolean> {
  const name = normalizeName(typed)
  const wanted = skillKeyId(name, checkedVariable(variable))
  const removed = await deleteCredentials(context, ({ id, service }) => service === 'skill' && id === wanted)
  const stillNamed = (await readSettings(context)).get(name)?.secrets.includes(variable) ?? false
  if (stillNamed)
    await updateSettings(context, [name], (settings) => ({
      ...settings,
      secrets: settings.secrets.filter((each) => each !== variable),
    }))
  return stillNamed || removed.length > 0
}

export async function removeSkillKey(context: Context, typed: string): Promise<boolean> {
  const name = normalizeName(typed)
  const removed = await deleteCredentials(context, ({ id, service }) => service === 'skill' && id === skillKeyId(name))
  const stillLinked = (await readSettings(context)).get(name)?.credential !== undefined
  if (stillLinked) await updateSettings(context, [name], (settings) => ({ ...settings, credential: undefined }))
  return stillLinked || removed.length > 0
}

/** Deletes those of these skills' keys that no settings link to, and returns their ids. */
export async function removeUnlinkedKeys(context: Context, names: string[], dryRun = false): Promise<string[]> {
  const linked = await linkedCredentials(context)
  const isSpent = (key: Credential): boolean => names.includes(skillOfKey(key) ?? '') && !linked.has(key.id)
  if (!dryRun) return deleteCredentials(context, isSpent)
  return (await readCredentials(context.pod)).filter(isSpent).map(({ id }) => id)
}
