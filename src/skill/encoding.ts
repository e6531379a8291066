import { isUtf8 } from 'node:buffer'
import { createRequire } from 'node:module'
import { lineAt, refusal } from './refusal.js'

// Nearly every file is UTF-8, and these two take long to load.
const require = createRequire(import.meta.url)
const iconv = (): typeof import('iconv-lite') => require('iconv-lite')
const chardet = (): typeof import('chardet') => require('chardet')

/** How a file starts, in hex: with a byte-order mark, or with the dashes of a fence. */
const WIDE_ENCODINGS: [RegExp, string][] = [
  [/^(fffe0000|2d000000)/, 'UTF-32LE'],
  [/^(0000feff|0000002d)/, 'UTF-32BE'],
  [/^(fffe|(2d|0d|0a)00)/, 'UTF-16LE'],
  [/^(feff|00(2d|0d|0a))/, 'UTF-16BE'],
]

const WESTERN = /^(windows-1252|ISO-8859-1)$/
const WESTERN_SIGNS = /[‘’“”„–—…•€™©®°±·«»§×\u00a0]/g
/** These have the same byte in the Western and the Central European code page. */
const SHARED_LETTERS = 'áâäçéëíîóôöúüß'
const WESTERN_ALPHABETS = ['àèêïùûœ', 'ñ¿¡ºª', 'àãêõºª', 'àèìòù', 'åæø']

const MIN_SAMPLE_BYTES = 24
const MIN_CONFIDENCE = { multiByte: 80, singleByte: 25 }
const MULTI_BYTE = /^(GB18030|Big5|Shift_JIS|EUC-JP|EUC-KR)$/
/** Code pages whose letters all lie above ASCII, so that a detector has whole words to go by. */
const OTHER_SCRIPT = /^(windows-125[1356]|KOI8-R|ISO-8859-5)$/

function decodeExactly(bytes: Buffer, encoding: string): string | undefined {
  const text = iconv().decode(bytes, encoding, { stripBOM: false })
  return !/\ufffd|\p{Surrogate}/u.test(text) && iconv().encode(text, encoding).equals(bytes) ? text : undefined
}

/** Detectors have too little to go by in English with a few accents, so this asks whether the result reads right. */
function readsAsWestern(text: string, detected: string): boolean {
  const plain = text.replace(WESTERN_SIGNS, ' ').toLowerCase()
  if (/\P{ASCII}{4}/u.test(text) || /\P{ASCII}{3}|(?<![a-z])\P{ASCII}{2}(?![a-z])/u.test(plain)) return false
  const letters = [...new Set(plain.match(/\P{ASCII}/gu))].filter((letter) => !SHARED_LETTERS.includes(letter))
  if (letters.length === 0) return true
  return WESTERN.test(detected) && WESTERN_ALPHABETS.some((set) => letters.every((letter) => set.includes(letter)))
}

/** The encoding of the words that are not ASCII, where one explains them far better than any other. */
function detectOtherScript(bytes: Buffer): string | undefined {
  const words = bytes.toString('latin1').split(/[\t\n\r ]+/)
  const sample = Buffer.from(words.filter((word) => /\P{ASCII}/u.test(word)).join(' '), 'latin1')
  if (sample.length < MIN_SAMPLE_BYTES) return undefined
  const [best, next] = chardet().analyse(sample)
  if (!best || best.confidence < 1.5 * (next?.confidence ?? 0)) return undefined
  if (MULTI_BYTE.test(best.name) && best.confidence >= MIN_CONFIDENCE.multiByte) return best.name
  return OTHER_SCRIPT.test(best.name) && best.confidence >= MIN_CONFIDENCE.singleByte ? best.name : undefined
}

function decodeLegacy(bytes: Buffer): { text: string; encoding: string } {
  const lossy = bytes.toString('utf8')
  const refuse = (cause: string): Error =>
    refusal(lineAt(lossy, lossy.indexOf('\ufffd')), `the encoding ${cause}. Save the file as UTF-8.`)
  const damaged = lossy.match(/\ufffd/g)?.length ?? 0
  const intact = (lossy.match(/\P{ASCII}/gu)?.length ?? 0) - damaged
  if (intact >= damaged) throw refuse('is UTF-8 with bytes that are cut off or come from another encoding')

  const detected = chardet().detect(bytes) ?? 'unknown'
  const encoding = detectOtherScript(bytes)
  const text = decodeExactly(bytes, encoding ?? 'windows-1252')
  if (text && encoding) return { text, encoding }
  if (text && intact === 0 && readsAsWestern(text, detected)) return { text, encoding: 'windows-1252' }
  throw refuse(`is not UTF-8, and cannot be told for certain (it may be ${encoding ?? detected})`)
}

/** The text of a SKILL.md. `encoding` is set when the file is anything but UTF-8 without a byte-order mark. */
export function decodeText(content: Uint8Array): { text: string; encoding?: string } {
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.length)
  const withoutMark = (text: string): string => text.replace(/^\ufeff+/, '')
  const wide = WIDE_ENCODINGS.find(([start]) => start.test(bytes.toString('hex', 0, 4)))?.[1]
  if (wide) {
    const text = decodeExactly(bytes, wide)
    if (text === undefined) throw refusal(1, `the encoding is ${wide}, but damaged. Save the file as UTF-8.`)
    return { text: withoutMark(text), encoding: wide }
  }
  if (!isUtf8(bytes)) return decodeLegacy(bytes)
  const text = bytes.toString('utf8')
  return text.startsWith('\ufeff') ? { text: withoutMark(text), encoding: 'UTF-8 with a byte-order mark' } : { text }
}
