import type { Warning } from '../base/diagnostics.js'
import { SkillpodError } from '../base/errors.js'
import { enforceLimit, type Limits } from '../base/limits.js'
import { isJunkName, pickSkillFile, unwantedAs, unwantedWarning } from './file-rules.js'
import { forbidsImplicitInvocation } from './invocation.js'
import { type ParseOptions, parseSkillFile } from './parse.js'
import { assertSafePath, foldersAbove, portabilityWarnings } from './paths.js'
import { byPath } from './revision.js'
import { SKILL_FILE, type Skill, type SkillFile } from './types.js'

const MAX_NAME_BYTES = 255

const repairWarning = (problem: string): Warning => ({ code: 'repaired', subject: SKILL_FILE, problem })

function withoutUnwanted(files: SkillFile[], warnings: Warning[]): SkillFile[] {
  return files.filter(({ path, bytes }) => {
    assertSafePath(path)
    const names = path.split('/')
    const junkAt = names.findIndex(isJunkName)
    const reason = junkAt >= 0 ? 'junk' : unwantedAs(names.at(-1) ?? '', bytes)
    const unwanted = junkAt >= 0 ? names.slice(0, junkAt + 1).join('/') : path
    if (reason && warnings.at(-1)?.subject !== unwanted) warnings.push(unwantedWarning(unwanted, reason))
    return !reason
  })
}

/** Refuses paths that could not all be written to one folder. */
function checkPaths(given: string[], limits: Limits): void {
  const refuse = (path: string, cause: string): Error =>
    new SkillpodError('invalid', `The path ${JSON.stringify(path)} ${cause}. Rename or remove it.`)
  const paths = new Set<string>()
  for (const path of given) {
    if (paths.has(path)) throw refuse(path, 'is given twice')
    paths.add(path)
  }
  for (const path of paths) {
    const names = path.split('/')
    enforceLimit(limits, 'folderDepth', names.length - 1)
    if (/\p{Surrogate}/u.test(path)) throw refuse(path, 'is not valid Unicode')
    if (names.some((name) => Buffer.byteLength(name) > MAX_NAME_BYTES)) {
      throw refuse(path, `has a name over ${MAX_NAME_BYTES} bytes`)
    }
    const clash = foldersAbove(path).find((folder) => paths.has(folder))
    if (clash) throw refuse(clash, 'is both a file and a folder')
  }
}

/**
 * Turns files in memory into a skill that is ready to publish. It leaves out junk and secrets, enforces the limits and
 * repairs SKILL.md. Assembling the files of the result again gives the same files.
 */
export function assembleSkill(given: SkillFile[], options: ParseOptions): Skill {
  const { limits } = options
  const warnings: Warning[] = []
  const wanted = withoutUnwanted(given.toSorted(byPath), warnings)
  enforceLimit(limits, 'skillFiles', wanted.length)
  const typedPath = pickSkillFile(wanted.map(({ path }) => path))
  const instructions = wanted.find(({ path }) => path === typedPath)
  if (!instructions) throw new SkillpodError('invalid', `The skill has no ${SKILL_FILE} at its root. Add one.`)
  if (typedPath !== SKILL_FILE) warnings.push(repairWarning(`Stored ${typedPath} as ${SKILL_FILE}.`))

  const { meta, frontmatter, bytes, repaired, warnings: repairs } = parseSkillFile(instructions.bytes, options)
  const files = wanted
    .map((file) => (file.path === typedPath ? { ...file, path: SKILL_FILE, bytes } : file))
    .sort(byPath)
  const paths = files.map(({ path }) => path)
  checkPaths(paths, limits)
  warnings.push(...portabilityWarnings(meta.name, paths))
  const size = files.reduce((sum, file) => sum + file.bytes.length, 0)
  enforceLimit(limits, 'skillBytes', size)
  for (const { name, script } of meta.entryPoints.filter((entry) => !paths.includes(entry.script))) {
    const problem = `The entry point "${name}" names ${script}, which the skill lacks.`
    warnings.push({ code: 'script-missing', subject: script, problem })
  }
  return {
    meta: forbidsImplicitInvocation(files) ? { ...meta, modelInvocable: false } : meta,
    frontmatter,
    files,
    ...(repaired && { original: instructions.bytes }),
    warnings: [...repairs.map(repairWarning), ...warnings],
  }
}
