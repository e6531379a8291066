import { explain, type Warning } from '../../base/diagnostics.js'
import type { Context } from '../../run/worker.js'
import type { Contents } from '../../skill/sources/types.js'
import type { PublishResult } from '../../store/skills/publish.js'

export interface AddResult extends PublishResult {
  notices: string[]
}

export function emptyResult(): AddResult {
  return { added: [], unchanged: [], failed: [], notices: [] }
}

export function mergeInto(result: AddResult, more: PublishResult & { notices?: string[] }): void {
  result.added = result.added.concat(more.added)
  result.unchanged = result.unchanged.concat(more.unchanged)
  result.failed = result.failed.concat(more.failed)
  result.notices = result.notices.concat(more.notices ?? [])
}

export function addNotices({ machine }: Context, result: AddResult, notices: Warning[]): void {
  result.notices.push(...notices.map((notice) => explain(notice, machine.report.wording)))
}

/** A result that starts with what a source refused or remarked on. */
export function resultFor(context: Context, source: Contents): AddResult {
  const failed = source.refused.map(({ name, path, error }) => ({ name, path, error, code: 'invalid' as const }))
  const result = { ...emptyResult(), failed }
  addNotices(context, result, source.notices)
  return result
}

/** The same result with each skill's path, for skills that were published without a source. */
export function withPaths({ added, unchanged, failed }: PublishResult, pathOf: (name: string) => string): AddResult {
  const placed = <T extends { name: string }>(skill: T): T => ({ ...skill, path: pathOf(skill.name) })
  return { added: added.map(placed), unchanged: unchanged.map(placed), failed: failed.map(placed), notices: [] }
}

/** The skills that were added, or were there already. */
export function namesTaken({ added, unchanged }: PublishResult): Set<string> {
  return new Set([...added, ...unchanged].map(({ name }) => name))
}
