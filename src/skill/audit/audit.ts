import { compareText } from '../../base/text.js'
import type { SkillFile } from '../types.js'
import { scanBinary, scanEncoded } from './concealed.js'
import type { Hit } from './hit.js'
import { languageOfFile } from './languages.js'
import { scanText } from './scan.js'
import { lineFinder, looksBinary, textOf } from './text.js'
import type { AuditResult, Finding } from './types.js'

export interface AuditOptions {
  /** Also look inside encoded text and binary files, and follow variables across a whole file. */
  deep?: boolean
  /** Critical findings block too. */
  strict?: boolean
}

const KEPT_PER_RULE_AND_FILE = 5
const SEVERITIES = ['critical', 'warning', 'info']

const gravestFirst = (a: Finding, b: Finding): number =>
  Number(b.blocks) - Number(a.blocks) || SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity)

/** The gravest few findings of one rule, and every one that blocks. The last says how many are left out. */
function bounded(findings: Finding[]): Finding[] {
  const kept = findings
    .sort((a, b) => gravestFirst(a, b) || a.line - b.line)
    .filter((finding, index) => finding.blocks || index < KEPT_PER_RULE_AND_FILE)
  const last = kept.at(-1)
  if (last && kept.length < findings.length) {
    last.message += ` (${findings.length - kept.length} more of this rule in this file are not listed.)`
  }
  return kept
}

function* hitsIn({ path, bytes, executable }: SkillFile, text: string, deep: boolean): Generator<Hit> {
  // Odd bytes in a named script must not get it past the scan.
  const isBinary = languageOfFile(path, text, false) === 'other' && looksBinary(bytes)
  if (isBinary) return yield* scanBinary(bytes, deep)
  yield* scanText(languageOfFile(path, text, executable), text, deep)
  if (deep) yield* scanEncoded(text)
}

function auditFile(file: SkillFile, { deep = false, strict = false }: AuditOptions): Finding[] {
  const text = textOf(file.bytes)
  const lineAt = lineFinder(text)
  const byRule = new Map<string, Map<number, Finding>>()
  for (const { severity, rule, offset, message, ...hit } of hitsIn(file, text, deep)) {
    const line = lineAt(offset)
    const blocks = hit.blocks || (strict && severity === 'critical')
    const finding = { severity, rule, file: file.path, line, message, blocks }
    const byLine = byRule.get(rule) ?? new Map<number, Finding>()
    const earlier = byLine.get(line)
    if (!earlier || gravestFirst(finding, earlier) < 0) byRule.set(rule, byLine.set(line, finding))
  }
  return [...byRule.values()].flatMap((byLine) => bounded([...byLine.values()]))
}

/** Scans a skill's files without running any. Findings come gravest first, then by file and line. */
export function auditFiles(files: SkillFile[], options: AuditOptions = {}): AuditResult {
  const findings = files
    .flatMap((file) => auditFile(file, options))
    .sort((a, b) => gravestFirst(a, b) || compareText(a.file, b.file) || a.line - b.line)
  return { findings, blocked: findings.some(({ blocks }) => blocks) }
}
