import { readFile } from 'node:fs/promises'
import { homedir } from 'node:os'
import { dirname, resolve } from 'node:path'
import { ignoreMissing, messageOf, SkillpodError } from './errors.js'
import { DEFAULT_LIMITS } from './limits.js'
import { parseInput } from './parse-input.js'
import type { Reporter } from './reporter.js'
import { decodeUnicode, isRecord } from './text.js'

export interface SandboxConfig {
  backend: 'auto' | 'gvisor' | 'container' | 'bubblewrap' | 'seatbelt'
  engine?: 'docker' | 'podman'
  runtime?: string
  image?: string
  memoryBytes: number
  cpus: number
  processes: number
  /** The most that is kept of stdout, and of stderr. */
  outputBytes: number
}

const DEFAULTS = {
  extraSkillDirs: [] as string[],
  trustedWorkspaces: [] as string[],
  promptBudget: 16_000,
  resourceReadBytes: 1024 ** 2,
  recordRuns: true,
  limits: DEFAULT_LIMITS,
  cache: { enabled: true, maxBytes: 256 * 1024 ** 2, ttlSeconds: 300, offlineDays: 30 },
  network: { timeoutSeconds: 30, concurrency: 8, attempts: 5 },
  sandbox: { backend: 'auto' as const, memoryBytes: 1024 ** 3, cpus: 1, processes: 256, outputBytes: 256 * 1024 },
}

/** This machine's settings. config-schema.ts describes each. */
export interface Config extends Omit<typeof DEFAULTS, 'sandbox'> {
  sandbox: SandboxConfig
  /** The whole file as written, which config gates are checked against. */
  values: Record<string, unknown>
}
export type NetworkConfig = Config['network']

export const DEFAULT_CONFIG: Config = { ...DEFAULTS, values: {} }
const EVERY_SETTING = { ...DEFAULTS, sandbox: { ...DEFAULTS.sandbox, engine: '', runtime: '', image: '' } }

/** Reads config.yaml. Its parser and validator are only imported when the file exists. */
export async function loadConfig(path: string, report: Reporter): Promise<Config> {
  const bytes = await readFile(path).catch(ignoreMissing)
  if (!bytes) return DEFAULT_CONFIG
  const [{ parse }, { configSchema }, { respell }] = await Promise.all([
    import('yaml'),
    import('./config-schema.js'),
    import('./config-spelling.js'),
  ])
  let written: unknown
  try {
    // The parser takes no lone CR for a line's end, so a first comment would swallow the whole file.
    written = parse(decodeUnicode(bytes).replace(/\r\n?/g, '\n')) ?? {}
  } catch (error) {
    throw new SkillpodError('invalid', `${path} is not valid YAML in UTF-8: ${messageOf(error)}`)
  }
  if (!isRecord(written)) throw new SkillpodError('invalid', `${path} must hold lines of the form "name: value".`)
  const { settings, warnings } = respell(written, EVERY_SETTING, path)
  for (const warning of warnings) report.warn(warning)
  const data = parseInput(configSchema, settings, path)
  const absolute = (dir: string): string => resolve(dirname(path), dir.replace(/^~(?=$|[/\\])/, homedir))
  return {
    extraSkillDirs: (data.extraSkillDirs ?? []).map(absolute),
    trustedWorkspaces: (data.trustedWorkspaces ?? []).map(absolute),
    promptBudget: data.promptBudget ?? DEFAULT_CONFIG.promptBudget,
    resourceReadBytes: data.resourceReadBytes ?? DEFAULT_CONFIG.resourceReadBytes,
    recordRuns: data.recordRuns ?? DEFAULT_CONFIG.recordRuns,
    limits: { ...DEFAULT_CONFIG.limits, ...data.limits },
    cache: { ...DEFAULT_CONFIG.cache, ...data.cache },
    network: { ...DEFAULT_CONFIG.network, ...data.network },
    sandbox: { ...DEFAULT_CONFIG.sandbox, ...data.sandbox },
    values: { ...written, ...data },
  }
}
