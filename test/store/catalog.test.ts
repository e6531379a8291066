import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Graph } from '../../src/solid/rdf/graph.js'
import { Layout } from '../../src/store/layout.js'
import { Catalog } from '../../src/store/skills/catalog.js'
import { CatalogDraft } from '../../src/store/skills/catalog-entry.js'

const layout = new Layout('https://pod.example/')
const [digest, now] = ['a'.repeat(64), new Date().toISOString()]
const content = {
  revision: digest,
  archiveDigest: digest,
  instructionsDigest: digest,
  archiveSize: 1,
  fileCount: 1,
  audit: 'clean',
}
const entry = (name, index) => {
  const meta = { name, description: '', displayName: 'tab\t, line\n'.repeat(index % 7) }
  return new CatalogDraft(new Graph(), layout).set({ ...content, meta, created: now, modified: now }).insert
}

test('the catalog finds each name that it has, and no other, the same before and after it is cached', () => {
  const name = fc.string({ unit: fc.constantFrom('a', 'b', '1', 'é', '中', '𠀀', '﨎'), minLength: 1, maxLength: 3 })
  const check = (names, others) => {
    const read = () => Catalog.from(new Graph(names.flatMap(entry)), layout.catalog)
    const [fresh, cached] = [read(), Catalog.fromLines(read().lines)]
    for (const wanted of [...names, ...others, '', '\n', '{']) {
      expect(cached.get(wanted)?.meta.name).toBe(names.includes(wanted) ? wanted : undefined)
      expect(fresh.get(wanted)).toStrictEqual(cached.get(wanted))
    }
  }
  fc.assert(fc.property(fc.uniqueArray(name, { maxLength: 40, size: 'max' }), fc.array(name), check), {
    seed: 1,
    numRuns: 40,
  })
})
