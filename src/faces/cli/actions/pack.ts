import type { PackageOptions } from '../../../api/sharing/pack.js'
import { plural, quoteShell } from '../../../base/text.js'
import { withStore } from '../context.js'
import { type JsonOption, print, printResult, printWarning } from '../output.js'

export async function pack(skills: string[], options: JsonOption & PackageOptions): Promise<void> {
  const packed = await withStore((store) => store.sharing.pack(skills, options))
  packed.warnings.forEach(printWarning)
  printResult(options, packed, ({ name, file }) => {
    print(`Packed ${plural(packed.skills.length, 'skill')} into ${file}`)
    print(`Install it with: pi install ${quoteShell(`npm:${name}@file:${file}`)}`)
  })
}
