import { constants, unzipSync } from 'node:zlib'
import type { Hit } from './hit.js'
import { scanText } from './scan.js'
import { looksBinary, textOf } from './text.js'

const LAYERS = 3
/** What may be unpacked for each packed byte, so that the work stays in proportion to the input. */
const EXPANSION = 16
const ENCODED =
  /(?:\\x[\da-fA-F]{2}){12,100000}|[A-Za-z\d+/]{24}[A-Za-z\d+/]*(?:(?<=[A-Za-z\d+/]{60})\n[A-Za-z\d+/]+){0,10000}/g

const OPAQUE: [kind: string, severity: Hit['severity'], magic: RegExp][] = [
  ['a compiled program', 'warning', /^(?:7f454c46|4d5a|c[ef]faedfe|cafebabe|0061736d|....0d0a0[0-3]000000)/],
  ['an archive', 'info', /^(?:504b0304|1f8b|377abcaf|fd377a58|425a68|52617221)/],
]

/** The content of gzip or zlib data; other data as it is. */
function unpacked(bytes: Uint8Array): Uint8Array {
  if (bytes[0] !== 0x1f && bytes[0] !== 0x78) return bytes
  try {
    return unzipSync(bytes, { maxOutputLength: bytes.length * EXPANSION, finishFlush: constants.Z_SYNC_FLUSH })
  } catch {
    // It only began like packed data, or it unpacks to more than its share.
    return bytes
  }
}

/** The grave findings in text of unknown language, all placed at the spot that conceals it. */
function* scanConcealed(text: string, offset: number, where: string, layers: number): Generator<Hit> {
  for (const language of ['shell', 'python', 'javascript'] as const) {
    for (const hit of scanText(language, text, true))
      if (hit.severity === 'critical') yield { ...hit, offset, message: `Inside ${where}: ${hit.message}` }
  }
  // What is found in a deeper layer says already that it was concealed.
  if (layers > 1) for (const hit of scanEncoded(text, layers - 1)) yield { ...hit, offset }
}

/** Decodes base64, hex and `\x` literals, packed or not, and scans what they hold. */
export function* scanEncoded(text: string, layers = LAYERS): Generator<Hit> {
  for (const { 0: literal, index } of text.matchAll(ENCODED)) {
    const digits = literal.replace(/\\x|\n/g, '')
    const decoded = Buffer.from(digits, /[^\da-f]/i.test(digits) ? 'base64' : 'hex')
    const bytes = unpacked(decoded)
    // Unpacking ends the descent, or each layer could multiply the work.
    if (!looksBinary(bytes)) yield* scanConcealed(textOf(bytes), index, 'encoded text', bytes === decoded ? layers : 1)
  }
}

/** Names a file that could hold code out of sight. A deep audit also scans the readable text in any binary file. */
export function* scanBinary(bytes: Uint8Array, deep: boolean): Generator<Hit> {
  const start = Buffer.from(bytes.subarray(0, 8)).toString('hex')
  for (const [kind, severity, magic] of OPAQUE) {
    const message = `Is ${kind}, which the audit cannot read.`
    if (magic.test(start)) yield { severity, rule: 'opaque-file', offset: 0, message, blocks: false }
  }
  if (!deep) return
  const runs = Buffer.from(unpacked(bytes))
    .toString('latin1')
    .split(/[^\t\n -~]+/)
  yield* scanConcealed(runs.filter((run) => run.length >= 12).join('\n'), 0, 'a binary file', 1)
}
