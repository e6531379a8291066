import { SkillpodError } from '../base/errors.js'

export interface ResultTerm {
  type: 'uri' | 'literal' | 'bnode'
  value: string
  datatype?: string
  'xml:lang'?: string
}

/** https://www.w3.org/TR/sparql11-results-json/ : `results` for a SELECT, and `boolean` for an ASK. */
export interface Results {
  head: { vars?: string[] }
  results?: { bindings: Record<string, ResultTerm | undefined>[] }
  boolean?: boolean
}

/** The media types of each format. It is served as the first. */
type Formats = Record<string, [string, ...string[]]>

const RESULT_FORMATS = {
  json: ['application/sparql-results+json', 'application/json'],
  csv: ['text/csv'],
  xml: ['application/sparql-results+xml', 'application/xml'],
} satisfies Formats

const GRAPH_FORMATS = {
  turtle: ['text/turtle'],
  jsonld: ['application/ld+json', 'application/json'],
  rdfxml: ['application/rdf+xml', 'application/xml'],
  ntriples: ['application/n-triples'],
} satisfies Formats

export type Format = keyof typeof RESULT_FORMATS | keyof typeof GRAPH_FORMATS

export interface FormatOptions {
  /** By default `json` for SELECT and ASK, and `turtle` for CONSTRUCT and DESCRIBE. */
  format?: Format
  /** An HTTP Accept header, which chooses when no format is given. */
  accept?: string
}

/** How much an Accept header wants a type. The most specific range that covers it counts (RFC 9110, 12.5.1). */
function quality(accept: string, type: string): number {
  const ranges = accept.split(',').map((item) => item.split(';').map((part) => part.trim().toLowerCase()))
  const covering = [type, type.replace(/\/.*/, '/*'), '*/*'].map((name) => ranges.find(([range]) => range === name))
  const range = covering.find(Boolean)
  if (!range) return 0
  const weight = Number(range.find((part) => part.startsWith('q='))?.slice(2) ?? 1) || 0
  // Between equal weights, a type that is named beats one that a wildcard covers.
  return weight * (1 - covering.indexOf(range) / 1e4)
}

export function chooseFormat(isGraph: boolean, { format, accept }: FormatOptions): { format: Format; type: string } {
  const formats: Formats = isGraph ? GRAPH_FORMATS : RESULT_FORMATS
  const offers = Object.entries(formats).map(([name, [type, alias]]) => {
    const wanted = accept?.trim() || '*/*'
    const byAlias = alias && wanted.toLowerCase().includes(alias) ? quality(wanted, alias) : 0
    const weight = format ? Number(name === format) : Math.max(quality(wanted, type), byAlias)
    return { format: name as Format, type, weight }
  })
  const [best] = offers.toSorted((a, b) => b.weight - a.weight)
  if (best && best.weight > 0) return best
  const choices = offers.map((offer) => (format ? offer.format : offer.type)).join(', ')
  throw new SkillpodError(
    format ? 'usage' : 'unsupported',
    `The result of ${isGraph ? 'CONSTRUCT or DESCRIBE' : 'SELECT or ASK'} cannot be given as ${format ?? accept}. Ask for one of ${choices}.`,
  )
}

/** The header and rows of a result, as text. An unbound variable is ''. */
export function tabulate({ head, results, boolean }: Results): { header: string[]; rows: string[][] } {
  if (!results) return { header: ['result'], rows: [[String(boolean)]] }
  const header = head.vars ?? []
  const textOf = (term?: ResultTerm): string =>
    term?.type === 'bnode'
      ? `_:${term.value}`
      : typeof term?.value === 'object'
        ? JSON.stringify(term.value)
        : (term?.value ?? '')
  return {
    header,
    rows: results.bindings.map((row) => header.map((name) => textOf(Object.hasOwn(row, name) ? row[name] : undefined))),
  }
}

function csvCell(text: string): string {
  // A spreadsheet runs a cell that starts with one of these, unless it is a plain number.
  const isFormula = /^(?:\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(text) && !/^[+-]?\d*\.?\d+(e[+-]?\d+)?$/i.test(text)
  const safe = isFormula ? `'${text}` : text
  // Some locales split cells at semicolons or tabs.
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe
}

export function writeCsv(results: Results): string {
  const { header, rows } = tabulate(results)
  return [header, ...rows].map((row) => `${row.map(csvCell).join(',')}\r\n`).join('')
}

/** XML 1.0 has no way to write most control characters. */
export function fitForXml(text: string): string {
  return text.replace(/[^\t\n\r -\ufffd\u{10000}-\u{10ffff}]/gu, '\ufffd')
}

/** https://www.w3.org/TR/rdf-sparql-XMLres/ */
export function writeXml({ head, results, boolean }: Results): string {
  const escaped = (text: string): string => fitForXml(text).replace(/[<>&"\r]/g, (char) => `&#${char.charCodeAt(0)};`)
  const binding = (name: string, { type, value, ...attributes }: ResultTerm): string => {
    const written = Object.entries(attributes).map(([key, text]) => ` ${key}="${escaped(text)}"`)
    if (typeof value !== 'string') throw new SkillpodError('unsupported', 'Triple terms come only as JSON or CSV.')
    return `<binding name="${name}"><${type}${written.join('')}>${escaped(value)}</${type}></binding>`
  }
  const rows = results?.bindings.map(
    (row) =>
      `<result>${Object.entries(row)
        .map(([name, term]) => (term ? binding(name, term) : ''))
        .join('')}</result>\n`,
  )
  return `<?xml version="1.0" encoding="UTF-8"?>
<sparql xmlns="http://www.w3.org/2005/sparql-results#">
<head>${(head.vars ?? []).map((name) => `<variable name="${name}"/>`).join('')}</head>
${rows ? `<results>\n${rows.join('')}</results>` : `<boolean>${boolean}</boolean>`}
</sparql>
`
}
