import { readFile } from 'node:fs/promises'
import { EXAMPLES, type Format, formOf, type Results, tabulate } from '../../../api/query/format.js'
import type { SparqlOptions } from '../../../api/types.js'
import { codeOf, messageOf, SkillpodError } from '../../../base/errors.js'
import { decodeUnicode } from '../../../base/text.js'
import { withStore } from '../context.js'
import { readStdin } from '../input.js'
import { type JsonOption, print, printJson, printResult, tone } from '../output.js'
import { printTable } from '../table.js'

interface Options extends JsonOption, Pick<SparqlOptions, 'include' | 'runsSince' | 'maxResults'> {
  file?: string
  format?: Format | 'table'
  timeout?: number
  examples?: boolean
}

async function queryText(argument: string | undefined, file: string | undefined): Promise<string> {
  if (argument !== undefined && file !== undefined)
    throw new SkillpodError('usage', 'Give the query as an argument or with --file, not both.')
  // No query is one word that ends like this.
  const path = file ?? (/^\S+\.(rq|sparql)$/i.test(argument ?? '') ? argument : undefined)
  if (path === undefined && argument !== undefined && argument !== '-') return argument
  const isStdin = path === undefined || path === '-'
  if (isStdin && process.stdin.isTTY)
    throw new SkillpodError('usage', 'Give a query as an argument, with --file or on stdin. See --examples.')
  try {
    return isStdin ? await readStdin() : decodeUnicode(await readFile(path))
  } catch (error) {
    const cause = codeOf(error) === 'ERR_ENCODING_INVALID_ENCODED_DATA' ? 'it must be saved as UTF-8' : messageOf(error)
    throw new SkillpodError('invalid', `The query in ${isStdin ? 'stdin' : path} cannot be read: ${cause}.`)
  }
}

function showTable(results: Results): void {
  const { header, rows } = tabulate(results)
  if (results.boolean !== undefined) print(String(results.boolean))
  else printTable(rows, header, 'The query has no results.')
}

function showExamples(): void {
  for (const { title, query } of EXAMPLES) print(tone('dim', `# ${title}`), `\n${query}\n`)
}

export async function query(argument: string | undefined, options: Options): Promise<void> {
  if (options.examples) return printResult(options, EXAMPLES, showExamples)
  const text = await queryText(argument, options.file)
  const form = formOf(text)
  const isGraph = form === 'CONSTRUCT' || form === 'DESCRIBE'
  const format = options.json ? (isGraph ? 'jsonld' : 'json') : (options.format ?? (isGraph ? 'turtle' : 'table'))
  if (format === 'table' && isGraph)
    throw new SkillpodError('usage', `${form} gives a graph, not a table. Use turtle, jsonld, rdfxml or ntriples.`)
  const { include, runsSince, timeout: timeoutSeconds, maxResults } = options
  const asked = { format: format === 'table' ? 'json' : format, include, runsSince, timeoutSeconds, maxResults }
  const { body, results } = await withStore((store) => store.query.sparql(text, asked))
  if (format === 'table' && results) showTable(results)
  else if (format === 'json' || format === 'jsonld') printJson(JSON.parse(body))
  else if (process.stdout.isTTY) print(body.trimEnd())
  // A file or a pipe gets the format's exact bytes.
  else process.stdout.write(body)
}
