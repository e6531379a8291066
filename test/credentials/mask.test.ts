import { buffer } from 'node:stream/consumers'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { KeyMasker, maskKey, maskUrl } from '../../src/credentials/mask.js'

const KEY = 'aab/aab+secret'
const masker = new KeyMasker([KEY])

it('shows the end of a long key, and nothing of a short one', () => {
  expect([maskKey('0123456789abcdefghijklmnop'), maskKey('0123456789')]).toEqual(['****mnop', '****'])
})

it('hides passwords and query values in URLs', () => {
  expect(maskUrl('http://me:p@ss@via.example:8080/?key=abc')).toBe('http://****@via.example:8080/?key=****')
  expect(maskUrl('https://llm.example/v1')).toBe('https://llm.example/v1')
})

it('knows a key as JSON and as a URL spell it, and leaves a placeholder alone', () => {
  expect(masker.text(`${KEY} aab\\/aab+secret aab%2Faab%2Bsecret`)).toMatch(/^\*+ \*+ \*+$/)
  expect(new KeyMasker(['ollama']).text('ollama is running')).toBe('ollama is running')
})

it('masks a key wherever a stream is cut, and changes no other byte', async () => {
  const part = fc.constantFrom(KEY, 'aab/', 'a', 'é🙂', '\n')
  const property = fc.asyncProperty(fc.array(part), fc.integer({ min: 1, max: 20 }), async (parts, size) => {
    const bytes = Buffer.from(parts.join(''))
    async function* chunks() {
      for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size)
    }
    expect(String(await buffer(masker.stream(chunks())))).toBe(parts.join('').replaceAll(KEY, '*'.repeat(KEY.length)))
  })
  await fc.assert(property, { seed: 5 })
})
