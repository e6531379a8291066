import { parse as parseToml } from '@decimalturn/toml-patch'
import { addToJson, parseJson, removeFromJson } from './json.js'
import { parseObject } from './parse.js'
import { addToToml, removeFromToml } from './toml.js'

export type Path = (string | number)[]

/** Each edit keeps the rest of the text, comments included. */
export interface Format {
  parse(text: string): unknown
  add(text: string, path: string[], value: unknown, inList: boolean): string
  remove(text: string, path: Path): string
}

export function formatOf(file: string): Format {
  return file.endsWith('.toml')
    ? { parse: parseToml, add: addToToml, remove: removeFromToml }
    : { parse: parseJson, add: addToJson, remove: removeFromJson }
}

export function parseSettings(file: string, text: string): Record<string, unknown> {
  return parseObject(formatOf(file).parse, file, text)
}
