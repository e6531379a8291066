// A repair that turned one of these keys into text, or dropped it, would change where or how a skill runs.
const GATE_KEYS = [
  'requires?(?:[-_.]?(?:tools|toolsets|bins|any[-_]?bins|env|config|mcp))?',
  'required[-_]?(?:environment[-_]?variables|capabilities)',
  'prerequisites',
  '(?:any[-_]?)?bins',
  'env(?:[-_]?vars)?',
  'os',
  'platforms',
  'always',
  'disable[-_]?model[-_]?invocation',
  'allowed[-_]?tools',
  'primary[-_]?env',
  'skill[-_]?type',
  'entry[-_]?points',
  'execution[-_]?timeout',
].join('|')

const IS_KEY = new RegExp(`^(?:${GATE_KEYS})$`, 'i')
// Case counts here: "Requires: Python 3" is how prose puts it.
const ANY_CASE_INSIDE = GATE_KEYS.replace(/\[-_\.?\]\?([a-z])/g, (_, c: string) => `[-_.]?[${c}${c.toUpperCase()}]`)
const SETS_KEY = new RegExp(
  `(?:^[ \\t]*(?:- )?|[{,][ \\t]*)["']?(?:${ANY_CASE_INSIDE})["']?[ \\t]*(?:[:：=[{]|(?:true|false)[ \\t]*$)`,
  'm',
)

/** Whether a frontmatter key is a gate or a flag. */
export function isGateKey(key: string): boolean {
  return IS_KEY.test(key)
}

/** Whether some YAML or JSON, valid or not, looks as if it sets a gate or a flag. */
export function setsGate(text: string): boolean {
  return SETS_KEY.test(text)
}
