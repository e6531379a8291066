import type { CheckOptions, SkillReport } from '../../../api/checks/checks.js'
import type { CheckName } from '../../../api/types.js'
import { withStore } from '../context.js'
import { type JsonOption, printJson } from '../output.js'
import { printTap, printText } from './test-reports.js'

interface ReportOptions extends JsonOption, Pick<CheckOptions, 'strict' | 'bail'> {
  format?: 'text' | 'json' | 'tap'
  verbose?: boolean
}

function finish(reports: SkillReport[], { json, format, verbose = false }: ReportOptions): void {
  if (json || format === 'json') printJson(reports)
  else if (format === 'tap') printTap(reports, verbose)
  else printText(reports, verbose)
  if (reports.some(({ passed }) => !passed)) process.exitCode = 1
}

export async function test(
  targets: string[],
  options: ReportOptions & { skipSecurity?: boolean; skipExamples?: boolean },
): Promise<void> {
  const skip: CheckName[] = []
  if (options.skipSecurity) skip.push('security')
  if (options.skipExamples) skip.push('examples')
  finish(await withStore((store) => store.checks.test(targets, { ...options, skip })), options)
}

export async function validate(paths: string[], options: ReportOptions): Promise<void> {
  finish(await withStore((store) => store.checks.validate(paths, options)), options)
}
