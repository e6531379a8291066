import type { SearchOptions, SearchResult } from '../../../api/query/search.js'
import type { SkillFilter } from '../../../api/types.js'
import { SkillpodError } from '../../../base/errors.js'
import { withStore } from '../context.js'
import { type JsonOption, printResult, type Span, tone } from '../output.js'
import { printTable } from '../table.js'

const REPEATABLE = ['binary', 'variable', 'system', 'capability', 'source', 'agent'] as const

type Options = JsonOption &
  Pick<SkillFilter, 'audit' | 'unused' | 'since' | 'before'> &
  Partial<Record<(typeof REPEATABLE)[number], string[]>> & { limit?: number; similar?: string }

function scopeOf(options: Options): SearchOptions {
  const { audit, unused, since, before, limit } = options
  const repeated = REPEATABLE.flatMap((key) => (options[key] ?? []).map((value) => ({ [key]: value })))
  return { filters: [{ audit, unused, since, before }, ...repeated], limit }
}

/** A skill's row, and below it the passage that matched, unless that is the description. */
function rowsOf({ name, description, passage }: SearchResult): Span[][] {
  const row = [tone('bold', name), description]
  return passage?.from === 'instructions' ? [row, ['', tone('dim', `> ${passage.text}`)]] : [row]
}

async function showSimilar(name: string, options: Options): Promise<void> {
  const found = await withStore((store) => store.query.similar(name, scopeOf(options)))
  printResult(options, found, () => {
    const rows = found.map((skill) => [tone('bold', skill.name), skill.similarity.toFixed(2), skill.description])
    printTable(rows, ['NAME', 'SIMILARITY', 'DESCRIPTION'], `No skill in the Pod is a near-duplicate of ${name}.`)
  })
}

export async function search(words: string[], options: Options): Promise<void> {
  if (options.similar !== undefined) {
    if (words.length > 0)
      throw new SkillpodError('usage', 'Give words to search for, or --similar SKILL, but not both.')
    return showSimilar(options.similar, options)
  }
  const found = await withStore((store) => store.query.search(words.join(' '), scopeOf(options)))
  printResult(options, found, () =>
    printTable(found.flatMap(rowsOf), ['NAME', 'DESCRIPTION'], 'No skill in the Pod matches.'),
  )
}
