import { describeGate, describeNeed } from '../../../api/format.js'
import type { SkillListing } from '../../../api/gates/listing.js'
import { plural } from '../../../base/text.js'
import { withStore } from '../context.js'
import { type JsonOption, print, printResult, tone } from '../output.js'
import { printTable } from '../table.js'
import { printStanding, statusOf } from './skill-view.js'

interface ListOptions extends JsonOption {
  agent?: string
  eligible?: boolean
  verbose?: boolean
  offline?: boolean
}

function printVerbose(skill: SkillListing): void {
  print(tone('bold', skill.name), '  ', statusOf(skill), tone('dim', `  ${skill.origin}  ${skill.location}`))
  print(`  ${skill.description.trim().replaceAll('\n', '\n  ')}`)
  printStanding(skill)
}

export async function list(options: ListOptions): Promise<void> {
  printResult(options, await withStore((store) => store.gates.list(options), options), (skills) => {
    if (options.verbose && skills.length > 0) return skills.forEach(printVerbose)
    const rows = skills.map((skill) => [skill.name, statusOf(skill), skill.origin, skill.description])
    const none = options.agent
      ? `No skills. Give it some with \`skillpod assign ${options.agent} <skill>\`.`
      : 'No skills. Add some with `skillpod add <source>`.'
    printTable(rows, ['NAME', 'STATUS', 'ORIGIN', 'DESCRIPTION'], none)
  })
}

export async function check(options: ListOptions): Promise<void> {
  const summary = await withStore((store) => store.gates.check(options))
  printResult(options, summary, ({ total, ready, missing, disabled, needs, absent = [] }) => {
    print(`${plural(total, 'skill')}: ${ready} ready, ${missing} missing something, ${disabled} disabled`)
    const rows = needs.map((need) => [describeGate(need), need.skills.join(', ')])
    printTable(rows, ['MISSING', 'NEEDED BY'])
    if (absent.length > 0) print(tone('bold', '\nProbably needed too, going by their files, and absent here'))
    // Not a table, which would cut a command short.
    for (const { command, skills, ...need } of absent)
      print(`  ${describeNeed(need)}, for ${skills.join(', ')}`, tone('dim', command ? `: ${command}` : ''))
  })
}
