import { SkillpodError } from '../../base/errors.js'
import { parseInput } from '../../base/parse-input.js'
import { isVariableName } from '../../base/text.js'
import { skillNamed } from '../../run/resolve.js'
import type { Context } from '../../run/worker.js'
import { holdsSecret } from '../../skill/audit/holds-secret.js'
import type { SkillMeta } from '../../skill/types.js'
import { assign } from '../../store/agents/assign.js'
import { storeAgain } from '../../store/credentials/skill-keys.js'
import { DEFAULT_SETTINGS, readSettings, type SkillSettings, updateSettings } from '../../store/settings.js'
import { resolveSkill, resolveSkills } from '../gates/listing.js'
import { type SettingsChange, settingsChange } from './inputs.js'

export interface SettingsView extends Omit<SkillSettings, 'credential'> {
  name: string
  hasApiKey: boolean
}

const SECRET_NAME = /(KEY|TOKEN|SECRET|PASSWORD|PASSWD)$/i

export async function setEnabled(context: Context, typed: string[], enabled: boolean, agentId?: string): Promise<void> {
  const library = await resolveSkills(context, agentId)
  const skills = typed.map((name) => skillNamed(library, name))
  const names = skills.map(({ name }) => name)
  if (agentId === undefined) await updateSettings(context, names, (settings) => ({ ...settings, enabled }))
  else await assign(context, agentId, names, { enabled }, false)
  for (const { name, settings } of skills) {
    const prevailing = settings.enabledBy ?? (agentId !== undefined && 'its setting for everyone')
    if (prevailing && settings.enabled !== enabled && (enabled || agentId === undefined)) {
      context.machine.report.warn({
        code: 'setting-overridden',
        subject: name,
        problem: `${name} stays ${enabled ? 'disabled' : 'enabled'} here, by ${prevailing}.`,
      })
    }
  }
}

function merged<T>(present: Record<string, T>, changes: Record<string, T | null> = {}): Record<string, T> {
  return Object.fromEntries(
    Object.entries({ ...present, ...changes }).filter((entry): entry is [string, T] => entry[1] !== null),
  )
}

function checkChange({ name, primaryEnv }: SkillMeta, { env = {}, config = {}, hostEnv = {} }: SettingsChange): void {
  const badName = [...Object.keys(env), ...Object.keys(hostEnv)].find((variable) => !isVariableName(variable))
  if (badName !== undefined)
    throw new SkillpodError(
      'invalid',
      'A variable name may hold only letters, digits and underscores, and start with no digit.',
    )
  const isSecret = ([key, value]: [string, unknown]): boolean =>
    value !== null && (key === primaryEnv || holdsSecret(JSON.stringify(value)))
  const [secret] =
    Object.entries(env).find((entry) => isSecret(entry) || (entry[1] !== null && SECRET_NAME.test(entry[0]))) ??
    Object.entries(config).find(isSecret) ??
    []
  if (!secret) return
  const variable = secret === primaryEnv || !isVariableName(secret) ? undefined : secret
  const problem = `${secret} looks like a secret, and settings hold none. The skill can be allowed that variable of the host instead.`
  const next = { ...storeAgain(name, variable), to: 'store it safely' }
  throw new SkillpodError('invalid', problem, { subject: name, next })
}

export async function configureSkill(
  context: Context,
  typed: string,
  given: SettingsChange = {},
): Promise<SettingsView> {
  const change = parseInput(settingsChange, given, 'The change')
  const { name, meta } = await resolveSkill(context, typed)
  checkChange(meta, change)
  const { hostEnv = {} } = change
  if (change.network !== undefined || Object.keys({ ...change.env, ...change.config, ...hostEnv }).length > 0) {
    await updateSettings(context, [name], (settings) => ({
      ...settings,
      env: merged(settings.env, change.env),
      config: merged(settings.config, change.config),
      network: change.network ?? settings.network,
      hostEnv: [...settings.hostEnv, ...Object.keys(hostEnv)].filter((variable) => hostEnv[variable] !== false),
    }))
  }
  const { credential, ...shown } = (await readSettings(context)).get(name) ?? DEFAULT_SETTINGS
  return { name, ...shown, hasApiKey: credential !== undefined }
}
