import { type Command, Option } from 'commander'
import { define, JSON_FLAG, type LazyCommand } from '../arguments.js'

const TARGETS = 'skills in the Pod, or paths to skills (default: every skill in the Pod)'

function withReportOptions(command: LazyCommand): LazyCommand {
  return command
    .addOption(new Option('--format <format>', 'how to print the report').choices(['text', 'json', 'tap']))
    .addOption(new Option(...JSON_FLAG).conflicts('format'))
    .option('--strict', 'fail on warnings too')
    .option('--bail', 'stop at the first failure')
    .option('-v, --verbose', 'list every check, and what is only informational')
}

export function registerTest(program: Command): void {
  define(program, 'audit', 'scan skills for risky code, secrets and hidden text')
    .argument('[skill...]', TARGETS)
    .option('--deep', 'also look inside encoded text and binary files')
    .option('--strict-scan', 'count critical findings as blocking too')
    .jsonAction(() => import('../actions/audit.js'), 'audit')

  withReportOptions(
    define(program, 'test', "check skills' format, dependencies, security, metadata, examples and links"),
  )
    .argument('[skill...]', TARGETS)
    .option('--skip-security', 'leave out the audit')
    .option('--skip-examples', 'leave out the syntax of examples and scripts')
    .lazyAction(() => import('../actions/test.js'), 'test')

  withReportOptions(define(program, 'validate', 'check only the format of the skills at a path'))
    .argument('<path...>', 'a skill, or a folder of skills')
    .lazyAction(() => import('../actions/test.js'), 'validate')
}
