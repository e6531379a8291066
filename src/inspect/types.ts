export type Severity = 'info' | 'warning' | 'critical'

export interface Finding {
  severity: Severity
  rule: string
  file: string
  line: number
  /** Never quotes a secret. */
  message: string
  /** One of the few precise signs that stop a skill by default. */
  blocks: boolean
}

export interface AuditResult {
  findings: Finding[]
  blocked: boolean
}
