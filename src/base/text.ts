// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters to find
const CONTROLS = /[\u0000-\u0008\u000b-\u001f\u007f-\u009f\u202a-\u202e\u2066-\u2069]/g

export function unicodeEscape(char: string): string {
  return `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`
}

/** Spells out control and bidi characters, so that text cannot drive a terminal. Tabs and line feeds stay. */
export function printable(text: string): string {
  return text.replace(/\r\n/g, '\n').replace(CONTROLS, unicodeEscape)
}

export function oneLine(text: string): string {
  return text.replace(/\s+/g, ' ').trim()
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`
}

export function formatBytes(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`
  const power = Math.min(3, Math.floor(Math.log2(bytes) / 10))
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${['KiB', 'MiB', 'GiB'][power - 1]}`
}

/** Orders by code unit, so the result is the same in every locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** Text in UTF-8, or in UTF-16 with a byte-order mark, as Windows tools save it. Throws on anything else. */
export function decodeUnicode(bytes: Uint8Array): string {
  const mark = ((bytes[0] ?? 0) << 8) | (bytes[1] ?? 0)
  const encoding = mark === 0xfffe ? 'utf-16le' : mark === 0xfeff ? 'utf-16be' : 'utf-8'
  return new TextDecoder(encoding, { fatal: true }).decode(bytes)
}

/** The value in JSON that someone else wrote. Undefined if it is not JSON. */
export function jsonIn(content: string | Uint8Array): unknown {
  try {
    return JSON.parse(typeof content === 'string' ? content : decodeUnicode(content))
  } catch {
    return undefined
  }
}

/** Undefined unless the JSON holds an object. */
export function recordIn(json: string): Record<string, unknown> | undefined {
  const value = jsonIn(json)
  return isRecord(value) ? value : undefined
}

/** JSON for a file that people may read. */
export const jsonText = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`

/** One word for a POSIX shell, quoted only if it needs to be. */
export function quoteShell(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`
}

/** One word for PowerShell, which takes curly quotes for straight ones. */
export function quotePowerShell(word: string): string {
  return `'${word.replace(/['\u2018-\u201b]/g, '$&$&')}'`
}

/** One word of a command for the user to copy. On Windows, double quotes are what cmd, PowerShell and Git Bash share. */
export function quoteForUser(word: string): string {
  const quoted = quoteShell(word)
  if (process.platform !== 'win32' || quoted === word) return quoted
  return /["$`%!\u201c-\u201e]|\\$/.test(word) ? quotePowerShell(word) : `"${word}"`
}

export function isVariableName(name: string): boolean {
  return /^[A-Za-z_]\w*$/.test(name)
}

/** Whether a variable or a setting says no. */
export function isOff(text = ''): boolean {
  return /^\s*(0|false|no|off)\s*$/i.test(text)
}
