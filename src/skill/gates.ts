import { findProgram } from '../base/find-program.js'
import type { Environment } from '../base/machine.js'
import { memoize } from '../base/memoize.js'
import { isRecord } from '../base/text.js'
import type { Requirements } from './types.js'

/** One requirement, as judged on one machine. */
export interface Gate {
  kind: 'binary' | 'any-binary' | 'variable' | 'config' | 'system' | 'tool' | 'capability'
  name: string
  /** `unchecked`: the host or agent does not say. `skipped`: the skill is marked `always`. */
  state: 'met' | 'missing' | 'unchecked' | 'skipped'
}

/** What gates are checked against. */
export interface GateFacts {
  platform: string
  hasProgram(name: string): boolean
  hasVariable(name: string): boolean
  /** The first of these that has a path decides it. */
  configs: Record<string, unknown>[]
  tools?: string[]
  capabilities?: string[]
}

/** The facts of a machine. Each program is looked up once, however many skills ask. */
export function machineFacts(env: Environment, config: Record<string, unknown>): GateFacts {
  return {
    platform: process.platform,
    hasProgram: memoize((name) => findProgram(name, env) !== undefined),
    hasVariable: (name) => Object.hasOwn(env, name) && Boolean(env[name]),
    configs: [config],
  }
}

function valueAt(config: Record<string, unknown>, path: string): unknown {
  if (Object.hasOwn(config, path)) return config[path]
  const step = (value: unknown, key: string): unknown =>
    isRecord(value) && Object.hasOwn(value, key) ? value[key] : undefined
  return path.split('.').reduce(step, config)
}

function isSet(configs: Record<string, unknown>[], path: string): boolean {
  const value = configs.map((config) => valueAt(config, path)).find((found) => found !== undefined)
  return typeof value === 'object' && value !== null ? Object.keys(value).length > 0 : Boolean(value)
}

export function checkGates(requires: Requirements, facts: GateFacts): Gate[] {
  const gate = (kind: Gate['kind'], name: string, isMet: () => boolean | undefined): Gate => {
    if (requires.always && kind !== 'capability') return { kind, name, state: 'skipped' }
    const met = isMet()
    return { kind, name, state: met === undefined ? 'unchecked' : met ? 'met' : 'missing' }
  }
  const { bins, anyBins, env, config, os, tools, capabilities } = requires
  return [
    ...(os.length > 0 ? [gate('system', os.join(' or '), () => os.includes(facts.platform))] : []),
    ...bins.map((name) => gate('binary', name, () => facts.hasProgram(name))),
    ...anyBins.map((names) => gate('any-binary', names.join(' or '), () => names.some(facts.hasProgram))),
    ...env.map((name) => gate('variable', name, () => facts.hasVariable(name))),
    ...config.map((path) => gate('config', path, () => isSet(facts.configs, path))),
    ...tools.map((name) => gate('tool', name, () => facts.tools?.includes(name))),
    ...capabilities.map((name) => gate('capability', name, () => facts.capabilities?.includes(name))),
  ]
}

/** Such as `binary jq`. */
export function describeGate({ kind, name }: Pick<Gate, 'kind' | 'name'>): string {
  return `${kind === 'any-binary' ? 'binary' : kind} ${name}`
}
