import type { Environment } from '../base/machine.js'
import { isOff } from '../base/text.js'
import type { SkillMeta } from '../skill/types.js'
import { DEFAULT_SETTINGS, type SkillSettings } from '../store/settings.js'
import type { Overrides } from './overrides.js'

/** A skill's settings from the Pod, with this machine's overrides. */
export interface EffectiveSettings extends SkillSettings {
  /** The variable that decided `enabled`, if one did. */
  enabledBy?: string
  /** Variables that this machine overrides, to the name of the host variable that holds each value. */
  overrides: Record<string, string>
  /** The host variable that holds its API key, in place of `credential`. */
  apiKeyFrom?: string
}

/** The variables that take a skill's API key: `primaryEnv`, else the one required variable that can be meant. */
export function keyVariables({ primaryEnv, requires }: SkillMeta): string[] {
  if (primaryEnv) return [primaryEnv]
  const keyLike = requires.env.filter((name) => /KEY|TOKEN|SECRET/i.test(name))
  const candidates = keyLike.length > 0 ? keyLike : requires.env
  return candidates.length === 1 ? candidates : []
}

/** An untrusted skill can be disabled like the one it hides, but gets nothing else of that skill's. */
export function effectiveSettings(
  stored: SkillSettings | undefined,
  overrides: Overrides | undefined,
  env: Environment,
  trusted: boolean,
): EffectiveSettings {
  const enabledBy = overrides?.enabled
  const enabled = enabledBy ? !isOff(env[enabledBy]) : (stored?.enabled ?? true)
  if (!trusted) return { ...DEFAULT_SETTINGS, enabled, enabledBy, overrides: {} }
  return {
    ...(stored ?? DEFAULT_SETTINGS),
    enabled,
    enabledBy,
    overrides: overrides?.env ?? {},
    apiKeyFrom: overrides?.apiKey,
  }
}

/** Whether the skill's settings or credential give it a variable. */
export function suppliesVariable(settings: EffectiveSettings, meta: SkillMeta, variable: string): boolean {
  if (Object.hasOwn(settings.env, variable) && settings.env[variable]) return true
  return secretVariables({ meta, settings }).includes(variable)
}

interface Configured {
  meta: SkillMeta
  settings: EffectiveSettings
}

/** The variables whose values only a skill's executions get. */
export function secretVariables({ meta, settings }: Configured): string[] {
  const forKey = (settings.credential ?? settings.apiKeyFrom) ? keyVariables(meta) : []
  return [...new Set([...forKey, ...settings.secrets, ...Object.keys(settings.overrides)])]
}

/** The secrets that an execution reads from the Pod, by variable. Undefined stands for the API key. */
export function storedSecrets({ meta, settings }: Configured, env: Environment): (string | undefined)[] {
  const { apiKeyFrom, credential, overrides, secrets } = settings
  const [forKey] = keyVariables(meta)
  const fromHost = apiKeyFrom && env[apiKeyFrom] ? forKey : undefined
  const named = secrets.filter((variable) => variable !== fromHost && !Object.hasOwn(overrides, variable))
  return forKey && credential && !apiKeyFrom && !secrets.includes(forKey) ? [...named, undefined] : named
}

/** The settings that are no secret, and that no secret overrides. */
export function plainVariables(skill: Configured): Record<string, string> {
  const secret = secretVariables(skill)
  return Object.fromEntries(Object.entries(skill.settings.env).filter(([name]) => !secret.includes(name)))
}
