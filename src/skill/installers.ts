import { isRecord } from '../base/text.js'
import { asText, capped, type Fields, firstText, unique, valuesOf } from './fields.js'
import { namesIn, systemsIn } from './requirements.js'
import type { Installer } from './types.js'

/** One entry of `install`. A list of `packages` gives an installer for each. */
function readEntry(entry: Fields): Installer[] {
  const text = (...keys: string[]): string | undefined => firstText([entry], ...keys)
  const kind = text('kind', 'type') ?? 'unknown'
  const tapped = (name?: string): string | undefined =>
    name && text('tap') && !name.includes('/') ? `${text('tap')}/${name}` : name
  const isCask = entry.cask === true
  const installer = {
    id: text('id') ?? kind,
    kind,
    label: text('label') ?? text('command'),
    bins: namesIn(entry.bins),
    os: systemsIn(entry.os),
    formula: isCask ? undefined : tapped(text('formula')),
    cask: tapped(isCask ? text('formula') : text('cask')),
    package: text('package'),
    module: text('module'),
    url: text('url'),
  }
  const packages = installer.package ? [] : namesIn(entry.packages)
  return packages.length > 0 ? packages.map((name) => ({ ...installer, package: name })) : [installer]
}

/** The installers of every dialect, each with an id of its own. */
export function readInstallers(scopes: Fields[], warnings: string[]): Installer[] {
  const entries = valuesOf(scopes, 'install').flat()
  if (entries.some(asText)) warnings.push('"install" holds plain text, which is not offered as an installer.')
  const taken = new Set<string>()
  return unique(capped(entries.filter(isRecord).flatMap(readEntry), 'installers', warnings)).map((installer) => {
    let { id } = installer
    for (let count = 2; taken.has(id); count++) id = `${installer.id}-${count}`
    taken.add(id)
    return { ...installer, id }
  })
}
