import { plural } from '../../../base/text.js'
import { withStore } from '../context.js'
import { type JsonOption, print, printResult } from '../output.js'

type Options = JsonOption & { agent?: string; packages?: boolean }

export async function clear(skill: string, options: Options): Promise<void> {
  printResult(options, await withStore((store) => store.gates.clear(skill, options)), ({ name, files, packages }) => {
    if (files > 0) print(`Deleted ${plural(files, 'file')} that ${name} wrote.`)
    else print(`This machine keeps nothing that ${name} wrote.`)
    for (const dir of packages) print(`Deleted the packages in ${dir}.`)
  })
}
