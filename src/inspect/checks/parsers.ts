import { parse as parseJavaScript } from 'acorn'
import { parseAllDocuments } from 'yaml'
import { messageOf } from '../../base/errors.js'
import { isRecord } from '../../base/text.js'
import { lineFinder } from '../text.js'

/** Why a text does not parse. The line counts from 1 within that text. */
export interface Fault {
  message: string
  line: number
}

export function jsonFault(text: string): Fault | undefined {
  try {
    JSON.parse(text)
    return undefined
  } catch (error) {
    const message = messageOf(error)
    const position = Number(/at position (\d+)/.exec(message)?.[1] ?? 0)
    // The rest of the message quotes the text, which may hold a secret.
    return {
      message: message.replace(/(?: in JSON)? at position .*|, (?:\.\.\.)?".*/s, ''),
      line: lineFinder(text)(position),
    }
  }
}

export function yamlFault(text: string): Fault | undefined {
  const options = { uniqueKeys: false, prettyErrors: false, logLevel: 'silent' } as const
  const [error] = parseAllDocuments(text, options).flatMap(({ errors }) => errors)
  return error && { message: error.message, line: lineFinder(text)(error.pos[0]) }
}

function faultAs(sourceType: 'module' | 'script', text: string): Fault | undefined {
  try {
    parseJavaScript(text, {
      ecmaVersion: 'latest',
      sourceType,
      allowReturnOutsideFunction: true,
      allowAwaitOutsideFunction: true,
      allowSuperOutsideMethod: true,
    })
    return undefined
  } catch (error) {
    const line = isRecord(error) && isRecord(error.loc) ? Number(error.loc.line) : 1
    return { message: messageOf(error).replace(/ \(\d+:\d+\)$/, ''), line }
  }
}

/** Nothing says whether a text is a module or a script, so either will do. */
export function javascriptFault(text: string): Fault | undefined {
  const asModule = faultAs('module', text)
  return asModule && faultAs('script', text) && asModule
}
