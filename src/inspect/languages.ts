export type Language = 'shell' | 'python' | 'javascript' | 'markdown' | 'other'

const NAMES: [Language, RegExp][] = [
  [
    'shell',
    /^(?:(?:ba|z|k|da|a|fi)?sh|shell(?:-session|script)?|console|terminal|command|ps1|powershell|pwsh|bat|cmd)$/,
  ],
  ['python', /^(?:pyw?|py3|python[\d.]{0,5}|uv)$/],
  ['javascript', /^(?:[cm]?[jt]sx?|javascript|typescript|node|nodejs|deno|bun|ts-node|zx)$/],
  ['markdown', /^(?:md|mdx|mdc|markdown|txt|rst)$/],
]

/** The language that a file extension, an interpreter or the label of a code fence names. */
export function languageNamed(name: string): Language {
  return NAMES.find(([, pattern]) => pattern.test(name.toLowerCase()))?.[0] ?? 'other'
}

/** A shebang decides; then the extension. A shell runs an executable that has neither. */
export function languageOfFile(path: string, text: string, executable: boolean): Language {
  const shebang = /^#!(.{0,200})/.exec(text)?.[1] ?? ''
  const byShebang = shebang
    .split(/[\s/]/)
    .map(languageNamed)
    .find((language) => language !== 'other')
  const extension = /\.(\w{1,10})$/.exec(path)?.[1]
  return byShebang ?? (extension ? languageNamed(extension) : executable && !shebang ? 'shell' : 'other')
}
