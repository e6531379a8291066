import { normalizeName } from '../../../api/format.js'
import type { SettingsChange } from '../../../api/settings/inputs.js'
import { codeOf, SkillpodError } from '../../../base/errors.js'
import { isVariableName, jsonIn } from '../../../base/text.js'
import { withStore } from '../context.js'
import { readSecret } from '../input.js'
import { type JsonOption, print, printFields, printResult } from '../output.js'

interface ConfigOptions extends JsonOption {
  env?: string[]
  unsetEnv?: string[]
  set?: string[]
  unset?: string[]
  apiKey?: boolean
  secret?: string[]
  unsetSecret?: string[]
  network?: boolean
  allowEnv?: string[]
  denyEnv?: string[]
}

type EnableOptions = JsonOption & { agent?: string }

async function setEnabled(skills: string[], enabled: boolean, options: EnableOptions): Promise<void> {
  await withStore((store) => store.settings.setEnabled(skills, enabled, options.agent))
  printResult(options, { skills, enabled, agent: options.agent }, () =>
    print(`${enabled ? 'Enabled' : 'Disabled'} ${skills.join(', ')} for ${options.agent ?? 'everyone'}.`),
  )
}

export const enable = (skills: string[], options: EnableOptions) => setEnabled(skills, true, options)
export const disable = (skills: string[], options: EnableOptions) => setEnabled(skills, false, options)

function pairs(flag: string, written: string[] = []): [string, string][] {
  return written.map((pair) => {
    const at = pair.indexOf('=')
    if (at < 1) throw new SkillpodError('usage', `${flag} takes a name, an equals sign and a value.`)
    return [pair.slice(0, at), pair.slice(at + 1)]
  })
}

function jsonOrText(text: string): unknown {
  const value = jsonIn(text)
  return value === undefined ? text : value
}

function changeFrom(options: ConfigOptions): SettingsChange {
  const each = <T>(names: string[] | undefined, value: T): [string, T][] => (names ?? []).map((name) => [name, value])
  return {
    env: Object.fromEntries<string | null>([...pairs('--env', options.env), ...each(options.unsetEnv, null)]),
    config: Object.fromEntries([
      ...pairs('--set', options.set).map(([path, text]) => [path, jsonOrText(text)]),
      ...each(options.unset, null),
    ]),
    network: options.network,
    hostEnv: Object.fromEntries([...each(options.allowEnv, true), ...each(options.denyEnv, false)]),
  }
}

/** A terminal is asked for each in turn. Stdin holds one value, which may span lines. */
async function readSecrets({ secret: names = [], apiKey }: ConfigOptions): Promise<[string, string][]> {
  // The text is not repeated, since it may hold the value.
  if (!names.every(isVariableName))
    throw new SkillpodError(
      'usage',
      "--secret takes a variable's name alone. Pipe the value to stdin, or type it at the prompt.",
    )
  if (!process.stdin.isTTY && names.length + Number(apiKey === true) > 1)
    throw new SkillpodError('usage', 'Stdin holds one secret. Store each with a command of its own.')
  const secrets: [string, string][] = []
  for (const name of names) secrets.push([name, await readSecret(`The value of ${name}`)])
  return secrets
}

export async function config(skill: string, options: ConfigOptions): Promise<void> {
  const change = changeFrom(options)
  const secrets = await readSecrets(options)
  const key = options.apiKey ? await readSecret(`The API key of ${skill}`) : undefined
  const shown = await withStore(async ({ settings }) => {
    if (key !== undefined) await settings.setKey(skill, key)
    for (const [name, value] of secrets) await settings.setSecret(skill, name, value)
    let hadKey = options.apiKey === false && (await settings.removeKey(skill))
    for (const name of options.unsetSecret ?? []) hadKey = (await settings.removeSecret(skill, name)) || hadKey
    return settings.configure(skill, change).catch((error: unknown) => {
      // The key of a removed skill outlasts it.
      if (!hadKey || codeOf(error) !== 'not-found') throw error
    })
  })
  if (!shown) {
    return printResult(options, { name: normalizeName(skill), hasApiKey: false }, ({ name }) =>
      print(
        `Deleted the ${options.apiKey === false ? 'API key' : 'secret'} of ${name}. There is no skill of that name now.`,
      ),
    )
  }
  const lines = (values: Record<string, unknown>, show: (value: unknown) => string): string =>
    Object.entries(values)
      .map(([key, value]) => `${key}=${show(value)}`)
      .join('\n')
  printResult(options, shown, () =>
    printFields({
      Skill: shown.name,
      Enabled: shown.enabled ? 'yes' : 'no',
      'API key': shown.hasApiKey ? 'stored' : 'none',
      Secrets: shown.secrets.join(', '),
      Network: shown.network ? 'allowed' : 'not allowed',
      Variables: lines(shown.env, String),
      Config: lines(shown.config, JSON.stringify),
      'Host variables': shown.hostEnv.join(', '),
    }),
  )
}
