import { type Document, isMap, isScalar, visit } from 'yaml'
import { isGateKey, setsGate } from './gate-keys.js'
import { lineAt, refusal } from './refusal.js'
import type { ParsedPair } from './yaml.js'

/**
 * Frontmatter in which no key repeats. The last value stays, as with loaders that allow repeats, unless that would
 * lose a name, a gate or a flag.
 */
export function settleDuplicates(
  yaml: string,
  document: Document.Parsed,
  firstLine: number,
  warnings: string[],
): string {
  const cuts: [number, number][] = []
  const dropped = new Set<unknown>()
  const reported = new Set<string>()
  const endOf = ({ key, value }: ParsedPair): number => (value ?? key).range[1]
  const sourceOf = (pair: ParsedPair): string => yaml.slice(pair.key.range[0], endOf(pair)).trim()
  visit(document, (_, node, path) => {
    if (dropped.has(node)) return visit.SKIP
    if (!isMap(node)) return undefined
    const pairs = node.items as ParsedPair[]
    const keyOf = ({ key }: ParsedPair): unknown =>
      isScalar(key) && typeof key.value !== 'symbol' ? String(key.value) : key
    const last = new Map(pairs.map((pair) => [keyOf(pair), pair]))
    for (const [index, pair] of pairs.entries()) {
      const [key, next] = [keyOf(pair), pairs[index + 1]]
      const kept = last.get(key)
      if (!kept || !next || kept === pair || typeof key !== 'string') continue
      const line = (): number => firstLine + lineAt(yaml, kept.key.range[0]) - 1
      const inGate = path.some((above) => 'key' in above && isGateKey(String(above.key)))
      const matters = inGate || key === 'name' || setsGate(sourceOf(pair))
      if (matters && sourceOf(pair) !== sourceOf(kept)) {
        throw refusal(line(), `"${key}" is given twice, with different values. Merge them into one.`)
      }
      if (!reported.has(key)) warnings.push(`"${key}" was given twice; kept the last (line ${line()}).`)
      reported.add(key)
      cuts.push([pair.key.range[0], next.key.range[0]])
      dropped.add(pair)
    }
    return undefined
  })
  return cuts.sort(([a], [b]) => b - a).reduce((text, [from, to]) => text.slice(0, from) + text.slice(to), yaml)
}
