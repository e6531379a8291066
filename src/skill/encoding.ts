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
const WESTERN_ALPHABETS = ['àâçèéêëîïôùûüœ', 'áéíóúüñ¿¡ºª', 'áàâãçéêíóôõúºª', 'àèéìòù', 'åæøäöé']
/** Where Western text has no such character, but another code page read as Western does. */
const MISPLACED = [
  /\P{ASCII}{4}/u,
  /[a-z][À-Þ]/,
  /[a-z][‘“”„•€™©®°±«»§][a-z]|[a-z]±/i,
  /(?<=[a-z])(?<!\b([cdjlmnost]|[a-z]*qu|[a-z]*ll|un))’(?!(s|t|d|m|ll|re|ve)\b)[a-z]/i,
]
const ENGLISH = /\b(the|and|to|of|for|when|with)\b/i

const MIN_SAMPLE_BYTES = 24
const MIN_CONFIDENCE = { multiByte: 80, singleByte: 25 }
const MIN_COMMON_SHARE = 0.85
/** The bytes of the characters in everyday use. Almost any bytes decode to the rare ones. */
const COMMON_CHARACTER: Record<string, RegExp> = {
  GB18030: /[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]/,
  Big5: /[\xa1-\xc6][@-~\xa1-\xfe]/,
  Shift_JIS: /[\x81-\x83\x88-\x98][@-\xfc]/,
  'EUC-JP': /[\xa1-\xa5\xb0-\xcf][\xa1-\xfe]/,
  'EUC-KR': /[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]/,
}
/** Code pages whose letters all lie above ASCII, so that a detector has whole words to go by. */
const OTHER_SCRIPT = /^(windows-125[1356]|KOI8-R|ISO-8859-5)$/

function decodeExactly(bytes: Buffer, encoding: string): string | undefined {
  const text = iconv().decode(bytes, encoding, { stripBOM: false })
  return !/\ufffd|\p{Surrogate}/u.test(text) && iconv().encode(text, encoding).equals(bytes) ? text : undefined
}

/** Detectors have too little to go by in English with a few accents, so this asks whether the result reads right. */
function readsAsWestern(text: string, detected: string): boolean {
  const plain = text.replace(WESTERN_SIGNS, ' ').toLowerCase()
  if (MISPLACED.some((form) => form.test(text)) || /\P{ASCII}{3}|(?<![a-z])\P{ASCII}{2}(?![a-z])/u.test(plain))
    return false
  // English sets dashes between words with no space. In other text, these bytes are the ñ and ó of old Macs.
  if (/[a-z][–—][a-z]/.test(text) && !ENGLISH.test(text)) return false
  const letters = [...new Set(plain.match(/\P{ASCII}/gu))]
  if (letters.every((letter) => SHARED_LETTERS.includes(letter))) return true
  return WESTERN.test(detected) && WESTERN_ALPHABETS.some((set) => letters.every((letter) => set.includes(letter)))
}

/** The encoding of the words that are not ASCII, where one explains them far better than any other. */
function detectOtherScript(bytes: Buffer): string | undefined {
  const words = bytes.toString('latin1').split(/[\t\n\r ]+/)
  const sample = Buffer.from(words.filter((word) => /\P{ASCII}/u.test(word)).join(' '), 'latin1')
  if (sample.length < MIN_SAMPLE_BYTES) return undefined
  const [best, next] = chardet().analyse(sample)
  if (!best || best.confidence < 1.5 * (next?.confidence ?? 0)) return undefined
  const common = COMMON_CHARACTER[best.name]
  if (!common)
    return OTHER_SCRIPT.test(best.name) && best.confidence >= MIN_CONFIDENCE.singleByte ? best.name : undefined
  const characters = sample.toString('latin1').match(/\P{ASCII}./gu) ?? []
  const share = characters.filter((character) => common.test(character)).length / characters.length
  return best.confidence >= MIN_CONFIDENCE.multiByte && share >= MIN_COMMON_SHARE ? best.name : undefined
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
