import { auditFiles } from '../../skill/audit/audit.js'
import { CHECKS, type CheckName, type TestReport } from '../../skill/audit/report.js'
import { refusedReport, testSkill } from '../../skill/audit/test-skill.js'
import type { AuditResult } from '../../skill/audit/types.js'
import type { LocalContext } from '../use-cases.js'
import { readTargets, type TargetKind } from './targets.js'

export interface CheckOptions {
  /** Warnings fail too. */
  strict?: boolean
  /** Stop at the first failure. */
  bail?: boolean
  skip?: CheckName[]
  /** Take the targets only as names, or only as paths. */
  only?: TargetKind
}

export interface SkillReport extends TestReport {
  /** Where the skill was found, unless it is in the Pod. */
  path?: string
}

export interface SkillAudit extends AuditResult {
  name: string
  path?: string
  /** Why it could not be audited. */
  error?: string
}

/** So few are checked too quickly to need a progress line. */
const QUIET_SKILLS = 10

export async function testSkills(
  local: LocalContext,
  targets: string[] = [],
  options: CheckOptions = {},
): Promise<SkillReport[]> {
  const { machine } = local
  const reports: SkillReport[] = []
  const checkSecrets = !options.skip?.includes('dependencies')
  for await (const target of readTargets(local, targets, { only: options.only, checkSecrets })) {
    const { name, path, folderName, gates } = target
    if (reports.length >= QUIET_SKILLS) machine.report.progress(`Checking skill ${reports.length + 1}: ${name}`)
    const report =
      'error' in target
        ? refusedReport(name, target.error)
        : await testSkill(target.skill, machine, { ...options, folderName, gates })
    reports.push({ ...report, path })
    if (options.bail && !report.passed) break
  }
  await warnOfOverlaps(local, reports)
  return reports
}

/** An overlap is a fault of an agent's set of skills, so it is added after the verdict and fails no skill. */
async function warnOfOverlaps(local: LocalContext, reports: SkillReport[]): Promise<void> {
  const checked = reports.flatMap(({ name, path, checks }) => {
    const metadata = checks.find(({ check, status }) => check === 'metadata' && status !== 'skipped')
    // A skill that was given by its path belongs to no agent, and is tested without the Pod.
    return metadata && path === undefined ? { name, problems: metadata.problems } : []
  })
  if (checked.length === 0) return
  const { findOverlaps } = await import('./overlaps.js')
  const names = checked.map(({ name }) => name)
  const overlaps = await findOverlaps(await local.connect(), names)
  for (const { name, problems } of checked) problems.push(...(overlaps.get(name) ?? []))
}

export async function validateSkills(
  local: LocalContext,
  paths: string[],
  options: Pick<CheckOptions, 'strict' | 'bail'> = {},
): Promise<SkillReport[]> {
  const skip = CHECKS.filter((check) => check !== 'format')
  const reports = await testSkills(local, paths, { ...options, skip, only: 'paths' })
  return reports.map((report) => ({ ...report, checks: report.checks.filter(({ check }) => check === 'format') }))
}

export async function auditSkills(
  local: LocalContext,
  targets: string[] = [],
  { deep, strictScan }: { deep?: boolean; strictScan?: boolean } = {},
): Promise<SkillAudit[]> {
  const audits: SkillAudit[] = []
  for await (const target of readTargets(local, targets)) {
    const { name, path } = target
    if ('error' in target) audits.push({ name, path, findings: [], blocked: false, error: target.error })
    else {
      const { files, warnings } = target.skill
      // A file that was left out was not audited either.
      for (const warning of warnings.filter(({ code }) => code === 'file-left-out'))
        local.machine.report.warn({ ...warning, problem: `${name}: ${warning.problem}` })
      audits.push({ name, path, ...auditFiles(files, { deep, strict: strictScan }) })
    }
  }
  return audits
}
