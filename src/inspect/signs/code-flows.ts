import type { Hit } from '../hit.js'
import type { Passage } from '../passages.js'
import { anyOf } from '../text.js'
import { CREDENTIAL_FILE, DECODE_AND_EXECUTE, type Flow, flowHit, SEND_CREDENTIALS } from './flow.js'

interface CodeFlow extends Flow {
  /** Where the value comes from. A match counts if it ends in an opening bracket in code, or else lies in a string. */
  source: RegExp
  /** Calls that must not get it, each up to its opening bracket. */
  sink: RegExp
  /** Whether later arguments are mere data, as they are for `exec`. */
  firstArgumentOnly: boolean
}

const FLOWS: CodeFlow[] = [
  {
    ...DECODE_AND_EXECUTE,
    source: anyOf(
      [
        /\b(?:(?:urlsafe_|standard_)?b(?:64|32|16|85)decode|a85decode|decodebytes|a2b_base64|unhexlify|fromhex|atob)\(/,
        /\bcodecs\.decode\(|\b(?:zlib|gzip|lzma|bz2)\.decompress\(/,
        /(?<=, ?)["'](?:base64|base64url|hex)["'](?= ?\))/,
      ],
      'g',
    ),
    sink: anyOf(
      [
        /(?<![\w$.])(?:eval|exec|Function) ?\(|\b(?:execSync|runIn(?:This|New)?Context|vm\.Script|os\.system|os\.popen)\(/,
        /(?:\b(?:child_process|childProcess|cp)|child_process["']\))\.exec\(|\b(?:window|globalThis|global)\.eval\(/,
        /\bsubprocess\.\w{3,12}\((?!\s{0,40}\[(?!["'](?:\/bin\/)?(?:ba)?sh["'], ?["']-c))/,
      ],
      'g',
    ),
    firstArgumentOnly: true,
  },
  {
    ...SEND_CREDENTIALS,
    // A path, where a message that names the file has spaces in it.
    source: new RegExp(`(?<=["'\`][^\\s"'\`]{0,80})(?:${CREDENTIAL_FILE.source})(?=["'\`])`, 'g'),
    sink: /\b(?:requests|httpx|axios|https?|session|client)\.(?:post|put|patch|get|request)\(|\b(?:urlopen|Request|fetch|sendBeacon|sendall|sendmail)\(|\b(?:req|request|sock|socket|ws)\.(?:write|end|send)\(/g,
    firstArgumentOnly: false,
  },
]

/** Calls that hand on their input whole. Any other may pick out one field, which is how a script finds its own key. */
const PASSES_ON =
  /^(?:open|read\w{0,10}|createReadStream|expanduser|Path|home|homedir|join|resolve|require|__import__|str|String|bytes|from|toString|\w{0,12}(?:en|de)code|decodebytes|a2b_base64|unhexlify|fromhex|atob|btoa|decompress|(?:gunzip|inflate)Sync|compile|loads|dumps|stringify|strip|trim)$/
const TOKEN = /[A-Za-z_$][\w$]*|=>|[=!<>]=+|[()[\]{}=,;\n]/g

/** An open bracket, or the file itself. */
interface Frame {
  /** The offset of the innermost sink that a value here reaches. */
  sink?: number
  opensSink?: boolean
  /** The variable being assigned. */
  target?: string
  /** Where the value in this expression was last set, if it is the one followed. */
  origin?: number
  narrowed?: boolean
}

/** One pass over the tokens, which knows brackets and assignments but not scopes. */
function* follow(flow: CodeFlow, { text, code }: Passage, deep: boolean): Generator<Hit> {
  const sources = [...text.matchAll(flow.source)]
    .filter(({ 0: found, index }) => !found.endsWith('(') || code[index] !== ' ')
    .map(({ index }) => index)
  if (sources.length === 0) return
  const sinks = new Set([...text.matchAll(flow.sink)].map(({ 0: found, index }) => index + found.length - 1))
  const variables = new Map<string, number>()
  const outer: Frame[] = []
  let frame: Frame = {}
  let previous = ''
  let nextSource = 0

  const endExpression = (offset: number): void => {
    if (frame.target === undefined) return
    if (frame.origin === undefined || frame.narrowed) variables.delete(frame.target)
    else variables.set(frame.target, offset)
    frame.target = undefined
  }

  for (const { 0: token, index } of code.matchAll(TOKEN)) {
    const isName = /^[\w$]/.test(token)
    const isRead =
      isName &&
      code[index - 1] !== '.' &&
      !/^ ?(?:=(?!=)|:(?= ))/.test(code.slice(index + token.length, index + token.length + 3))
    let origin = isRead && previous !== 'as' ? variables.get(token) : undefined
    for (; (sources[nextSource] ?? Infinity) <= index; nextSource++) {
      origin = index
    }
    if (origin !== undefined) {
      frame.origin = origin
      if (frame.sink !== undefined) yield* flowHit(flow, origin, frame.sink, deep)
    }
    if ('([{'.includes(token)) {
      if (token !== '{' && /^[\w$]/.test(previous) && code[index - 1] !== ' ' && !PASSES_ON.test(previous))
        frame.narrowed = true
      outer.push(frame)
      const isBody = token === '{' && (previous === ')' || previous === '=>')
      if (isBody) frame.narrowed = true
      frame = sinks.has(index) ? { sink: index, opensSink: true } : { sink: isBody ? undefined : frame.sink }
    } else if (')]}'.includes(token)) {
      const inner = frame
      frame = outer.pop() ?? {}
      frame.origin ??= inner.origin
      frame.narrowed ||= inner.narrowed
    } else if (token === '=' && frame.sink === undefined) {
      frame = { target: previous }
    } else if (previous === 'as' && isName) {
      frame.target = token
      endExpression(index)
    } else if (token === ';' || (token === '\n' && previous !== '=') || token === ',') {
      const assigned = frame.target !== undefined
      endExpression(index)
      if (assigned || (token !== ',' && outer.length === 0)) frame = { sink: frame.sink }
      if (
        token === ',' &&
        frame.opensSink &&
        flow.firstArgumentOnly &&
        !/Function ?$/.test(code.slice(Math.max(0, (frame.sink ?? 0) - 9), frame.sink))
      )
        frame.sink = undefined
    }
    previous = token
  }
}

/** Python or JavaScript that runs what it decodes, or sends credential files away. */
export function* findCodeFlows(passage: Passage, deep: boolean): Generator<Hit> {
  for (const flow of FLOWS) yield* follow(flow, passage, deep)
}
