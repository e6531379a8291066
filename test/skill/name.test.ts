import fc from 'fast-check'
import { expect, test } from 'vitest'
import { isSpecName, normalizeName } from '../../src/skill/name.js'

test.each([
  ['Excel / XLSX', 'excel-xlsx'],
  ['weather_forecast', 'weather-forecast'],
  ['--a--b--', 'a-b'],
  ['../../etc', 'etc'],
  ['ＡＢＣ１', 'abc1'],
  ['Cafe\u0301', 'café'],
  ['会议 记录', '会议-记录'],
  ['हिन्दी', 'हिन्दी'],
  ['⚠️ Alerts', 'alerts'],
  ['🎉', ''],
])('the name %j becomes %j', (typed, name) => {
  expect(normalizeName(typed)).toBe(name)
})

test('names that differ only in a mark, or past the length limit, stay distinct', () => {
  const names = ['かき', 'がき', 'काम', 'कम', 'ปา', 'ป่า', `${'长'.repeat(80)}甲`, `${'长'.repeat(80)}乙`]
  expect(new Set(names.map(normalizeName)).size).toBe(names.length)
})

test('the specification takes only short lower-case ASCII names', () => {
  expect(['a', 'a-1', 'a'.repeat(64)].map(isSpecName)).not.toContain(false)
  expect(['', 'A', 'a--b', '-a', 'a_b', 'é', 'a\n', 'a'.repeat(65)].map(isSpecName)).not.toContain(true)
})

test('any text gives a short, safe name that normalizes to itself', () => {
  const tricky = fc.constantFrom(...'İıẞßΣςǅﷺ㎒½ᄀ\u1161\u3164\u0301\u0345\u200d\u00ad./ A𐐀')
  const text = fc.oneof(
    ...['binary', 'grapheme', tricky].map((unit) => fc.string({ unit, maxLength: 120, size: 'max' })),
  )
  const property = fc.property(text, (typed) => {
    const name = normalizeName(typed)
    expect(normalizeName(name)).toBe(name)
    expect(name).toMatch(/^([\p{L}\p{N}\p{M}]+(-[\p{L}\p{N}\p{M}]+)*)?$/u)
    expect(name.length).toBeLessThanOrEqual(64)
    expect(Buffer.byteLength(name)).toBeLessThanOrEqual(200)
  })
  fc.assert(property, { seed: 41, numRuns: 2000 })
})
