import { shortRevision, skillsUsed } from '../../../api/format.js'
import type { SkillInfo } from '../../../api/gates/listing.js'
import { formatBytes, plural } from '../../../base/text.js'
import { withStore } from '../context.js'
import { type JsonOption, print, printFields, printResult, tone } from '../output.js'
import { printTable } from '../table.js'
import { printAbsent, printStanding, statusOf } from './skill-view.js'

const MOST_WRITTEN_SHOWN = 20

function printWritten(name: string, { agent, dir, edits, files }: SkillInfo['written'][number]): void {
  const size = formatBytes(files.reduce((sum, file) => sum + file.size, 0))
  print(
    tone('bold', `\n${edits ? 'Changed copies, not in use,' : 'Written'} for ${agent}`),
    `: ${plural(files.length, 'file')}, ${size}, in ${dir}`,
    tone('dim', ` (skillpod clear ${name})`),
  )
  const shown = files
    .toSorted((a, b) => a.path.split('/').length - b.path.split('/').length)
    .slice(0, MOST_WRITTEN_SHOWN)
  printTable(shown.map((file) => ['', formatBytes(file.size), file.path]))
  if (files.length > shown.length) print(`  and ${files.length - shown.length} more`)
}

function printInfo(skill: SkillInfo): void {
  const { source, files, needs, audit, findings, installHints: hints } = skill
  print(tone('bold', [skill.emoji, skill.name].filter(Boolean).join(' ')), '  ', statusOf(skill))
  print(skill.description.trim(), '\n')
  printFields({
    'Shown as': skill.displayName,
    Origin: `${skill.origin}, ${skill.location}`,
    Revision: skill.revision && shortRevision(skill.revision),
    Source:
      source &&
      [source.source, source.path !== '.' && source.path, source.ref, source.commit].filter(Boolean).join(' '),
    Version: skill.version,
    Licence: skill.license,
    Homepage: skill.homepage,
    Audit: audit && (findings.length > 0 ? `${audit}, ${plural(findings.length, 'finding')}` : audit),
    'Uses skills': needs && skillsUsed(needs).join(', '),
    'Probably needs':
      needs && [...needs.programs, ...needs.pythonPackages, ...needs.npmPackages, ...needs.variables].join(', '),
    'Entry points': skill.entryPoints.map(({ name }) => name).join(', '),
  })
  const noGates = skill.absent.length > 0 ? '\nNo requirements declared' : '\nNo requirements'
  print(tone('bold', skill.gates.length > 0 ? '\nRequirements' : noGates))
  printStanding(skill)
  printAbsent(skill.absent)
  if (hints.length > 0)
    print(tone('bold', '\nInstall'), tone('dim', ` (skillpod install ${skill.name} [-i INSTALLER])`))
  for (const hint of hints) print(`  ${hint}`)
  print(tone('bold', `\n${plural(files.length, 'file')}`))
  printTable(files.map(({ path, size, executable }) => ['', formatBytes(size), `${path}${executable ? '*' : ''}`]))
  for (const written of skill.written) printWritten(skill.name, written)
}

export async function info(name: string, options: JsonOption & { agent?: string }): Promise<void> {
  printResult(options, await withStore((store) => store.gates.info(name, options)), printInfo)
}
