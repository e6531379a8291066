import { homedir } from 'node:os'
import { basename } from 'node:path'
import type { Diagnostic } from '../../base/diagnostics.js'
import { warningFrom } from '../../base/errors.js'
import type { Environment } from '../../base/machine.js'
import { hostStartedBy } from '../../hosts/programs.js'
import { dialectOf } from '../../run/proxy/dialects.js'
import { hasProviderKey, proxyEnvironment, withoutKeys } from '../../run/proxy/environment.js'
import type { Run } from '../../run/run.js'
import { providerId } from '../../store/credentials/known-providers.js'
import type { RunAccess } from './environment.js'

/** A program with its arguments, and its environment. */
export interface Invocation {
  command: string[]
  env: Environment
}

/**
 * Leads a run's command to the proxy if the Pod has a key that it can use. Otherwise the command is left as it is, and
 * a warning says why. Only an agent with a provider costs Pod requests.
 */
export async function throughProxy(run: Run, invocation: Invocation, { url, token }: RunAccess): Promise<Invocation> {
  const { command, env } = invocation
  const [program = '', ...args] = command
  const { id, provider } = run.agent
  const host = hostStartedBy(program)
  const stepAside = ({ problem, next }: Pick<Diagnostic, 'problem' | 'next'>): Invocation => {
    const lead = `${basename(program)} keeps its own login or key.`
    run.report.warn({ code: 'proxy-unused', subject: id, problem: `${lead} ${problem}`, next })
    return invocation
  }
  // With no sign that the command calls a model, there is nothing to say.
  if (!provider?.trim())
    return host || hasProviderKey(env) ? stepAside({ problem: `The agent ${id} has no provider.` }) : invocation

  const proxy = { provider: providerId(provider), dialect: dialectOf(provider), url: `${url}/proxy`, token }
  const route = host && (await import('../../hosts/proxy.js')).PROXY_ROUTES[host]
  if (host && !(route && (route.dialect ?? proxy.dialect) === proxy.dialect))
    return stepAside({ problem: `It cannot use the Pod's keys for ${provider}, the provider of ${id}.` })
  const { keyProblem } = await import('./key-check.js')
  const problem = await keyProblem(run, provider, { isHost: Boolean(host) })
  // A sealed key that is locked or refused is one that the user means to be used, so their own must not be spent instead.
  if (problem?.code === 'denied') run.report.warn(problem)
  else if (problem) return stepAside(problem)
  if (!route) return { command, env: proxyEnvironment(run, env, proxy.url, token) }

  const launch = route.launch(proxy, { env, home: env.HOME ?? homedir() })
  const warnUnrestored = (error: unknown): void =>
    run.report.warn(warningFrom(error, 'login-not-restored', `Check how ${host} is set to log in.`))
  run.beforeClose(() => launch.restore?.().catch(warnUnrestored))
  return {
    command: [program, ...(launch.args ?? []), ...args],
    env: { ...withoutKeys(env, provider, proxy.url, { keepOthers: !route.dialect }), ...launch.env },
  }
}
