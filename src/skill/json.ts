import { decodeUnicode } from '../base/text.js'

/** The value in JSON that someone else wrote. Undefined if it is not JSON, or not Unicode. */
export function jsonIn(content: string | Uint8Array): unknown {
  try {
    return JSON.parse(typeof content === 'string' ? content : decodeUnicode(content))
  } catch {
    return undefined
  }
}
