import type { Output } from '../../sandbox/types.js'

const MASK = Buffer.from('[secret]')
/** A shorter value, such as `1`, is no secret, and masking it would shred the output. */
const SHORTEST_SECRET = 4
const SHORTEST_BASE64 = 8

/** The characters that depend on the value alone, at each of the three places where it can start in a base64 group. */
function base64Forms(value: Buffer): string[] {
  return [0, 1, 2]
    .map((shift) => {
      const shifted = Buffer.concat([Buffer.alloc(shift), value])
      return shifted.toString('base64').slice(Math.ceil((shift * 4) / 3), Math.floor((shifted.length * 4) / 3))
    })
    .filter((form) => form.length >= SHORTEST_BASE64)
}

/** A value as programs tend to print it by accident: plain, in JSON, in a URL and in a Basic header. */
function formsOf(secret: string): Buffer[] {
  const bytes = Buffer.from(secret)
  const forms = [secret, JSON.stringify(secret).slice(1, -1), encodeURIComponent(String(bytes)), ...base64Forms(bytes)]
  return [...new Set(forms)].map((form) => Buffer.from(form))
}

function lengthOfCutForm(bytes: Buffer, form: Buffer): number {
  let length = Math.min(form.length - 1, bytes.length)
  while (length > 0 && form.compare(bytes, bytes.length - length, bytes.length, 0, length) !== 0) length--
  return length
}

/** Replaces each secret. Where output was cut off, it also replaces what may be the start of one. */
export function maskSecrets({ bytes, truncated }: Output, secrets: string[]): Buffer {
  const covered = new Uint8Array(bytes.length)
  for (const form of secrets.filter((secret) => secret.length >= SHORTEST_SECRET).flatMap(formsOf)) {
    for (let at = bytes.indexOf(form); at >= 0; at = bytes.indexOf(form, at + 1)) covered.fill(1, at, at + form.length)
    if (truncated) covered.fill(1, bytes.length - lengthOfCutForm(bytes, form))
  }
  const parts: Buffer[] = []
  let from = 0
  for (let start = covered.indexOf(1); start >= 0; start = covered.indexOf(1, from)) {
    parts.push(bytes.subarray(from, start), MASK)
    const end = covered.indexOf(0, start)
    from = end < 0 ? bytes.length : end
  }
  return Buffer.concat([...parts, bytes.subarray(from)])
}
