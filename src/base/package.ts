import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import { ignoring } from './errors.js'

/** A path inside the installed package. */
export function packagePath(path: string): string {
  return fileURLToPath(new URL(`../../${path}`, import.meta.url))
}

export function packageVersion(): string {
  return (JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string }).version
}

/** The path of a module of an optional dependency. Undefined if this install left that out. */
export function findOptional(id: string): string | undefined {
  try {
    return createRequire(packagePath('package.json')).resolve(id)
  } catch (error) {
    return ignoring('MODULE_NOT_FOUND')(error)
  }
}
