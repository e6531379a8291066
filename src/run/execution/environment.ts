import type { NextStep, Warning } from '../../base/diagnostics.js'
import type { Environment } from '../../base/machine.js'
import { isVariableName } from '../../base/text.js'
import { KEY_VARIABLE } from '../../store/vault/variables.js'
import { withoutSecrets } from '../environment.js'
import type { ResolvedSkill } from '../evaluate.js'
import { keyVariables } from '../skill-settings.js'

/** Variables that no setting can change. */
export const FIXED = /^(PATH|HOME|TMPDIR|LANG|LINX_(AGENT|USER|SESSION)_ID|SKILLPOD_\w+)$/

export interface SkillVariables {
  env: Record<string, string>
  /** The values that must not reach a model. */
  secrets: string[]
  /** Each variable that the skill might expect and does not get, with the reason. */
  warnings: Warning[]
}

/** The host's variables that a user may allow: not the login, the vault's key or a token, under its own name or any other. */
function allowable(host: Environment): Map<string, string | undefined> {
  const rest = withoutSecrets(host)
  const isToken = (name: string): boolean =>
    name === KEY_VARIABLE || /^SKILLPOD_(?!SKILL_)\w*(SECRET|TOKEN)$/.test(name)
  const tokens = Object.entries(host).flatMap(([name, value]) =>
    value && !Object.hasOwn(rest, name) && isToken(name) ? [value] : [],
  )
  return new Map(Object.entries(rest).filter(([, value]) => !tokens.some((token) => value?.includes(token))))
}

/** What the user has given this skill, with `stored` as its secrets. Declaring a variable obtains nothing by itself. */
export function skillVariables(
  { name, meta, settings }: ResolvedSkill,
  host: Environment,
  stored: Record<string, string>,
  inferred: string[] = [],
): SkillVariables {
  const allowed = allowable(host)
  const given = new Map<string, { value: string; secret: boolean }>()
  const give = (variable: string, value: string | undefined, secret: boolean): void => {
    if (value !== undefined) given.set(variable, { value, secret })
  }
  for (const variable of settings.hostEnv) give(variable, allowed.get(variable), true)
  for (const [variable, value] of Object.entries(settings.env)) give(variable, value, false)
  for (const [variable, value] of Object.entries(stored)) give(variable, value, true)
  for (const [variable, from] of Object.entries(settings.overrides)) give(variable, host[from], true)

  const warnings: Warning[] = []
  const withhold = (variable: string, why: string, next?: NextStep): void => {
    given.delete(variable)
    const problem = `${name} does not get ${variable}: ${why}`
    warnings.push({ code: 'variable-withheld', subject: name, problem, next })
  }
  const expected = [...meta.requires.env, ...inferred, ...keyVariables(meta), ...settings.hostEnv]
  for (const variable of new Set([...expected, ...given.keys()])) {
    if (given.has(variable)) {
      if (FIXED.test(variable) || !isVariableName(variable)) withhold(variable, 'that name cannot be set.')
    } else if (Object.hasOwn(host, variable) && !allowed.has(variable)) withhold(variable, "it is skillpod's own.")
    else if (allowed.get(variable) && !FIXED.test(variable)) {
      const next = { command: ['config', name, '--allow-env', variable], to: 'allow it' }
      withhold(variable, 'the user has not allowed it.', next)
    }
  }
  return {
    env: Object.fromEntries([...given].map(([variable, { value }]) => [variable, value])),
    secrets: [...given.values()].filter(({ secret }) => secret).map(({ value }) => value),
    warnings,
  }
}
