import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { maskSecrets } from '../../src/worker/execution/mask.js'

const mask = (text, secrets, truncated = false) => String(maskSecrets({ bytes: Buffer.from(text), truncated }, secrets))

describe('masking', () => {
  it('leaves no part of a secret, wherever the output was cut', () => {
    const secret = fc.stringMatching(/^[a-zé]{4,30}$/)
    const property = fc.property(secret, fc.nat(), (value, cut) => {
      const whole = Buffer.from(`1 ${value}${value} 2 ${value} 3`)
      expect(mask(whole.subarray(0, cut % whole.length), [value], true).replaceAll('[secret]', '')).toMatch(/^[\d ]*$/)
    })
    fc.assert(property, { seed: 1 })
  })

  it('covers secrets that overlap, and leaves other text as it is', () => {
    expect(mask('<abcdefgh> 1 abc', ['abcdef', 'cdefgh', '1'])).toBe('<[secret]> 1 abc')
  })

  it('finds a secret in JSON, in a URL and in base64', () => {
    const secret = 'p@ss "word"/with+more'
    expect(mask(`${JSON.stringify(secret)} ?k=${encodeURIComponent(secret)}`, [secret])).toBe('"[secret]" ?k=[secret]')
    for (const user of ['', 'a', 'a:']) expect(mask(btoa(user + secret), [secret])).toMatch(/^.{0,3}\[secret\].{0,3}$/)
  })
})
