import { readFile, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { runInNewContext } from 'node:vm'
import { ignoreMissing, messageOf, SkillpodError } from '../../base/errors.js'
import { packagePath } from '../../base/package.js'
import { realPath } from '../../sandbox/paths.js'
import type { SandboxRequest } from '../../sandbox/types.js'
import { entryPointsOf } from '../../skill/entry-points.js'
import { interpreterByExtension, shebangOf } from '../../skill/needs/texts.js'
import type { EntryPoint, SkillMeta } from '../../skill/types.js'
import { langchainPackages } from './packages.js'
import type { StagedSkill } from './stage.js'
import type { HostJob } from './tool-host.mjs'

const CHECK_MS = 2000

function mainScript({ skill: { name }, files }: StagedSkill): string {
  const scripts = files.filter((file) => interpreterByExtension(file))
  const mains = scripts.length > 1 ? scripts.filter((file) => /^(tool|index|main)\.\w+$/.test(file)) : scripts
  if (mains[0] && mains.length === 1) return mains[0]
  throw new SkillpodError('invalid', `${name} does not say which script is its tool. List it under entry_points.`)
}

export function findEntryPoint(meta: SkillMeta, name: string): EntryPoint {
  const entries = entryPointsOf(meta)
  const entry = entries.find((candidate) => candidate.name === name)
  if (entry) return entry
  const names = entries.map((candidate) => candidate.name).join(', ')
  const next = names ? `It has: ${names}.` : 'Its frontmatter lists no entry_points, so give a command.'
  throw new SkillpodError('not-found', `The skill ${meta.name} has no entry point "${name}". ${next}`)
}

/** Refuses input that the entry point's schema does not accept. */
export async function checkInput(entry: EntryPoint, input: unknown): Promise<void> {
  if (!entry.inputSchema) return
  // This validator interprets a schema. Others compile it to code, and the schema is someone else's text.
  const { CfWorkerJsonSchemaValidator } = await import('@modelcontextprotocol/server/validators/cf-worker')
  let problem: string | undefined
  try {
    const validator = new CfWorkerJsonSchemaValidator({ shortcircuit: false })
    const validate = validator.getValidator(structuredClone(entry.inputSchema))
    // Only this stops a `pattern` that backtracks without end, which would hold up every run of the worker.
    problem = runInNewContext('check()', { check: () => validate(input).errorMessage }, { timeout: CHECK_MS })
  } catch (error) {
    throw new SkillpodError('invalid', `Fix the input_schema of ${entry.name} in SKILL.md: ${messageOf(error)}`)
  }
  if (problem) throw new SkillpodError('invalid', `The input does not fit the schema of ${entry.name}: ${problem}`)
}

/** The command that starts an entry point of a loaded skill. */
export async function entryCommand(
  meta: SkillMeta,
  entry: EntryPoint,
  loaded: StagedSkill,
  projectDir: string,
): Promise<Pick<SandboxRequest, 'command' | 'show'>> {
  const skillDir = realPath(loaded.dir)
  const script = entry.script || mainScript(loaded)
  const path = join(skillDir, script)
  const stats = await stat(path).catch(ignoreMissing)
  const problem = `The entry point ${entry.name} of ${meta.name} names ${script}`
  if (!stats?.isFile()) throw new SkillpodError('not-found', `${problem}, which is no file of the skill. Fix SKILL.md.`)
  const source = await readFile(path)
  const byExtension = interpreterByExtension(path)
  // Read here, not by the kernel: skills lose their executable bits.
  const interpreter = shebangOf(source.toString('utf8', 0, 512)) ?? (byExtension ? [byExtension] : [])
  if (interpreter.length === 0 && (stats.mode & 0o100) === 0) {
    throw new SkillpodError('invalid', `${problem}, but not what runs it. Give the file a #! line.`)
  }
  // Many systems have no plain `python`.
  if (interpreter[0] === 'python') interpreter[0] = 'python3'
  if (meta.type !== 'langchain_tool' || interpreter[0] !== 'node') return { command: [...interpreter, path] }

  const host = packagePath('dist/run/execution/tool-host.mjs')
  const packages = langchainPackages(projectDir)
  const job: HostJob = { skillDir, script, entry: entry.name, packages }
  return {
    command: [...interpreter, '--preserve-symlinks', '--preserve-symlinks-main', host, JSON.stringify(job)],
    show: [host, ...Object.values(packages)],
  }
}
