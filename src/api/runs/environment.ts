import { writeFile } from 'node:fs/promises'
import { delimiter, join } from 'node:path'
import type { Environment } from '../../base/machine.js'
import { withoutSecrets } from '../../run/environment.js'
import { proxyEnvironment } from '../../run/proxy/environment.js'
import type { Run } from '../../run/run.js'
import { shellSettingsOf } from '../../run/shell-settings.js'
import { writeLauncher } from './launcher.js'

/** The environment of a command that acts as a run's agent. */
export async function childEnvironment(run: Run): Promise<Environment> {
  const env = withoutSecrets(run.context.machine.env)
  const [bin, promptFile] = [join(run.folder.root, 'bin'), join(run.folder.root, 'prompt.txt')]
  const [launcher] = await Promise.all([writeLauncher(bin), writeFile(promptFile, run.promptWith({ via: 'command' }))])
  const pathName = Object.keys(env).find((name) => name.toUpperCase() === 'PATH') ?? 'PATH'
  return {
    ...env,
    ...shellSettingsOf(run.visibility.forUser, env),
    ...launcher,
    [pathName]: [bin, env[pathName]].filter(Boolean).join(delimiter),
    SKILLPOD_SKILLS_DIR: run.dir,
    SKILLPOD_PROMPT_FILE: promptFile,
  }
}

/** Where a run's routes are, and what opens them. */
export interface RunAccess {
  url: string
  token: string
}

/** `env` with the variables that lead an agent's process to its run and, with `proxy`, its SDK to the proxy. */
export function runEnvironment(run: Run, env: Environment, { url, token }: RunAccess, proxy: boolean): Environment {
  const base = proxy ? proxyEnvironment(run, env, `${url}/proxy`, token) : env
  return { ...base, SKILLPOD_RUN_URL: url, SKILLPOD_RUN_TOKEN: token }
}
