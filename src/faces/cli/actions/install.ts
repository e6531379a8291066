import type { InstallOptions } from '../../../api/gates/install.js'
import type { InstallStep } from '../../../api/gates/install-plan.js'
import { SkillpodError } from '../../../base/errors.js'
import { withStore } from '../context.js'
import { confirm } from '../input.js'
import { type JsonOption, note, print, printResult, tone } from '../output.js'
import { printAbsent, printGates } from './skill-view.js'

type Options = JsonOption & Omit<InstallOptions, 'confirm'> & { yes?: boolean }

export async function install(skill: string, options: Options): Promise<void> {
  const ask = async (steps: InstallStep[]): Promise<boolean> => {
    for (const { shown } of steps) note(tone('bold', `$ ${shown}`))
    return options.yes || confirm('Run this?')
  }
  const { name, steps, ran, gates, installers, missing, absent } = await withStore((store) =>
    store.gates.install(skill, { ...options, confirm: ask }),
  )
  printResult(options, { name, steps, ran, gates }, () => {
    const ids = installers.join(', ')
    if (steps.length === 0)
      print(
        `${name} has every program ${absent.length > 0 ? 'and package that it declares' : 'that it needs'}.`,
        ids && ` To run an installer anyway, give -i with one of: ${ids}.`,
      )
    else if (!ran) for (const { shown } of steps) print(shown)
    else print(`Installed for ${name}: ${steps.map(({ id }) => id).join(', ')}.`)
    if (options.dryRun) return
    printGates(gates)
    printAbsent(absent)
  })
  if (!ran || missing.length === 0) return
  const downloaded = steps.find(({ download }) => download)?.download
  throw new SkillpodError(
    'not-found',
    `Still not on PATH: ${missing.join(', ')}. If it was installed, add ${downloaded ? `its folder in ${downloaded.dir}` : "the installer's bin folder"} to PATH.`,
  )
}
