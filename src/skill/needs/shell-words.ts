/** One word of a shell command. */
export interface Word {
  /** Without its quotes. Expansions stay as they were written. */
  text: string
  start: number
  end: number
}

/** A program and its arguments, without the assignments and keywords before it or the files that it writes to. */
export type SimpleCommand = Word[]

const KEYWORD = /^(?:if|then|else|elif|fi|do|done|while|until|time|!|\{|\})$/
const ASSIGNMENT = /^[A-Za-z_]\w*(?:\[[^\]]*\])?\+?=/
const DEEPEST = 20

/** Finds the commands of a script, those inside `$(…)` too. It expands nothing, and never fails on bad syntax. */
export function simpleCommands(source: string): SimpleCommand[] {
  const commands: SimpleCommand[] = []
  const hereDocuments: string[] = []
  let at = 0

  /** Reads commands up to `closer`, or to the end. */
  function readList(closer: string, depth: number): void {
    let words: Word[] = []
    let inPattern = false
    const finish = (): void => {
      if (words.length > 0 && !inPattern) commands.push(words)
      words = []
    }
    while (at < source.length) {
      if (take(/(?:[ \t]|\\\n)+|#.*/y)) continue
      if (inPattern && take(/\)/y)) {
        words = []
        inPattern = false
      } else if (closer && source.startsWith(closer, at)) {
        at++
        break
      } else if (take(/;;&?|;&/y)) {
        finish()
        inPattern = true
      } else if (take(/\n/y)) {
        finish()
        skipHereDocuments()
      } else if (take(/\(\([^\n]{0,500}?\)\)|\[\[ [\s\S]{0,2000}? \]\]/y) || redirection(closer, depth)) {
        // Arithmetic, tests and redirections name no program.
      } else if (take(/\( *\)/y)) words = []
      else if (take(/[<>]?\(/y)) {
        if (!inPattern && depth < DEEPEST) readList(')', depth + 1)
      } else if (take(/[;&|)]/y)) finish()
      else {
        const word = readWord(closer, depth)
        if (words.length === 0 && word.text === 'esac') inPattern = false
        else if (words.length === 2 && words[0]?.text === 'case' && word.text === 'in') {
          words = []
          inPattern = true
        } else if (words.length > 0 || !(KEYWORD.test(word.text) || ASSIGNMENT.test(word.text))) words.push(word)
      }
    }
    finish()
  }

  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = at
    const match = pattern.exec(source)
    if (match) at = pattern.lastIndex
    return match
  }

  /** Passes over a redirection. The file after `<` is left, to be read as an argument. */
  function redirection(closer: string, depth: number): boolean {
    const hereDocument = take(/<<(?!<)-? *\\?['"]?([\w.-]+)['"]?/y)
    if (hereDocument) hereDocuments.push(hereDocument[1] ?? '')
    else if (take(/(?:\d?>[>|&]?|&>>?|<<<|\d?<&)(?!\() */y)) readWord(closer, depth)
    else return take(/<(?!\()/y) !== null
    return true
  }

  function skipHereDocuments(): void {
    for (const marker of hereDocuments.splice(0)) {
      while (at < source.length && take(/[^\n]*\n?/y)?.[0].trim() !== marker);
    }
  }

  /** Passes over an expansion, and notes the commands inside it. */
  function expansion(closer: string, depth: number): boolean {
    if (take(/\$\(\([^\n]{0,500}?\)\)|\$\{[^{}\n]{0,500}\}/y)) return true
    const opener = depth < DEEPEST && take(closer === '`' ? /\$\(/y : /\$\(|`/y)?.[0]
    if (opener) readList(opener === '`' ? '`' : ')', depth + 1)
    return Boolean(opener)
  }

  function readWord(closer: string, depth: number): Word {
    const start = at
    let text = ''
    let quoted = false
    while (at < source.length) {
      const from = at
      const char = source.charAt(from)
      const literal = take(quoted ? /\\([\s\S])/y : /\\([\s\S])|'([^']*)'|\$'((?:[^'\\]|\\.)*)'/y)
      if (literal) text += literal[1] ?? literal[2] ?? literal[3]
      else if (expansion(closer, depth) || (!quoted && take(/=\((?:[^()]|\([^()]*\))*\)/y)))
        text += source.slice(from, at)
      else if (!quoted && (char === closer || ' \t\n;&|()<>'.includes(char))) break
      else {
        if (char === '"') quoted = !quoted
        else text += char
        at++
      }
    }
    return { text, start, end: at }
  }

  readList('', 0)
  return commands
}
