import { unicodeEscape } from '../base/text.js'

const PLAIN_WORD = /^(?!(?:true|false|null|yes|no|on|off|y|n)$)[a-z][a-z\d-]*$/
/** What JSON leaves as it is, but YAML forbids or breaks a line at. */
const UNSAFE_IN_YAML = /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g

/** Text as a YAML value on one line, which every YAML version reads back as that text. */
export function quoteYaml(text: string): string {
  return PLAIN_WORD.test(text) ? text : JSON.stringify(text).replace(UNSAFE_IN_YAML, unicodeEscape)
}
