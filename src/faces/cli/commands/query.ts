import { type Command, Option } from 'commander'
import { parseSince } from '../../../base/time.js'
import { collect, collectList, decimal, define, integer } from '../arguments.js'

const AUDIT_LEVELS = ['clean', 'info', 'warning', 'critical', 'overridden']

export function registerQuery(program: Command): void {
  define(program, 'search', 'find skills in the Pod by text and filters, best first')
    .argument('[text...]', 'a few words or a whole task, to look for in names, descriptions and instructions')
    .option('--similar <skill>', "list this skill's near-duplicates instead")
    .option('--limit <count>', 'give at most this many (default: the best 20, and all that have every word)', integer)
    .option('--binary <name>', 'it requires this binary', collect)
    .option('--variable <name>', 'it requires this environment variable', collect)
    .option('--system <name>', 'it can run on linux, macos or windows', collect)
    .option('--capability <name>', 'it requires this capability', collect)
    .option('--source <text>', "a part of its source's address, or a kind such as git", collect)
    .addOption(new Option('--audit <level>', 'the worst that its audit found').choices(AUDIT_LEVELS))
    .option('--agent <id>', 'this agent has it', collect)
    .option('--unused', 'no agent has it')
    .option('--since <date>', 'it changed on or after a date, or within an age such as 12h or 30d', parseSince)
    .option('--before <date>', 'it last changed before a date', parseSince)
    .jsonAction(() => import('../actions/search.js'), 'search')

  define(program, 'query', 'run a SPARQL query on skills, agents and runs')
    .argument('[sparql]', 'the query; without it, or with -, it is read from stdin')
    .option('-f, --file <path>', 'read the query from a file')
    .addOption(
      new Option('--format <name>', 'by default a table, and turtle for a graph')
        .choices(['table', 'json', 'csv', 'xml', 'turtle', 'jsonld', 'rdfxml', 'ntriples'])
        .conflicts('json'),
    )
    .option(
      '--include <parts>',
      'also read revisions, instructions, needs, activity, or runs with their activity',
      collectList,
    )
    .option('--runs-since <date>', 'read only the runs from a date on, or within an age such as 12h or 30d', parseSince)
    .option('--timeout <seconds>', 'stop the query after this long (default: 10)', decimal)
    .option('--max-results <count>', 'fail past this many rows or triples (default: 100000)', integer)
    .option('--examples', 'show ten useful queries')
    .option('--json', 'print W3C results JSON, or JSON-LD for a graph')
    .lazyAction(() => import('../actions/query.js'), 'query')
}
