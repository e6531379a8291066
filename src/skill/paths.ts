import { join } from 'node:path'
import { SkillpodError } from '../base/errors.js'

// On Windows a backslash separates, a colon names a drive or stream, and trailing dots and spaces are dropped.
const UNSAFE_SEGMENT = process.platform === 'win32' ? /^[. ]*$|[\0\\:]/ : /^\.{0,2}$|\0/

/** Whether a forward-slash path names something below a folder, and nothing else. */
export function isSafePath(path: string): boolean {
  return !path.split('/').some((segment) => UNSAFE_SEGMENT.test(segment))
}

export function assertSafePath(path: string): void {
  if (!isSafePath(path)) {
    throw new SkillpodError(
      'invalid',
      `The path ${JSON.stringify(path)} does not stay inside its folder. Use a relative path without "..".`,
    )
  }
}

/** Joins a path from outside onto a folder that it must not leave. */
export function pathInside(dir: string, path: string): string {
  assertSafePath(path)
  return join(dir, path)
}
