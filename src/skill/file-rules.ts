import type { Warning } from '../base/diagnostics.js'
import { compareText } from '../base/text.js'
import { SKILL_FILE } from './types.js'

const JUNK = new Set(['.git', 'node_modules', '__pycache__', '__macosx', '.ds_store', 'thumbs.db'])
const ENV_FILE = /^\.env(\..+)?$/i
const ENV_TEMPLATE = /\.(example|sample|template|tpl|dist|defaults?|schema)(\.|$)/i
const KEY_FILE = /^id_(rsa|dsa|ecdsa|ed25519)(_sk)?$|\.(p12|pfx|ppk)$/i
const KEY_HEADER = '-----BEGIN [A-Z0-9 ]{0,20}PRIVATE KEY( BLOCK)?-----'
const STARTS_AS_KEY = new RegExp(`^\\s*${KEY_HEADER}`)
const HOLDS_KEY = new RegExp(`^${KEY_HEADER}|"private_key": ?"${KEY_HEADER}\\\\n[\\w+/]{60}`, 'm')
const KEY_SEARCH_BYTES = 64 * 1024
const APPLE_DOUBLE = '\x00\x05\x16\x07'

/** Whether a file or folder is something that tools leave behind. */
export function isJunkName(name: string): boolean {
  return JUNK.has(name.toLowerCase())
}

/** Whether a path is one that listings hide, and that its owner may so not think of when sharing. */
export const isDotFile = (path: string): boolean => /(^|\/)\./.test(path)

export function isSecretName(name: string): boolean {
  return (ENV_FILE.test(name) && !ENV_TEMPLATE.test(name)) || KEY_FILE.test(name)
}

/** Why a file does not belong in a skill, if it does not. Text that only mentions a key belongs. */
export function unwantedAs(name: string, bytes: Uint8Array): 'junk' | 'secret' | undefined {
  const start = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1', 0, KEY_SEARCH_BYTES)
  if (name.startsWith('._') && start.startsWith(APPLE_DOUBLE)) return 'junk'
  const isKey = STARTS_AS_KEY.test(start) || (/\.(pem|key|json)$/i.test(name) && HOLDS_KEY.test(start))
  return isKey || isSecretName(name) ? 'secret' : undefined
}

export function leftOut(path: string, reason: string): Warning {
  return { code: 'file-left-out', subject: path, problem: `Left out ${path}: ${reason}.` }
}

export function unwantedWarning(path: string, kind: 'junk' | 'secret'): Warning {
  if (kind === 'secret') return leftOut(path, 'it may hold secrets')
  return { ...leftOut(path, 'it is not part of a skill'), code: 'junk-left-out' }
}

export function isSkillFileName(name: string): boolean {
  return name.toLowerCase() === SKILL_FILE.toLowerCase()
}

/** Which of a folder's names is its SKILL.md: that very spelling, else the first in another case. */
export function pickSkillFile(names: string[]): string | undefined {
  return names.includes(SKILL_FILE) ? SKILL_FILE : names.filter(isSkillFileName).sort(compareText)[0]
}
