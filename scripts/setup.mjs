// Makes a fresh clone ready: installs the locked dependencies if they are absent or outdated, then builds.
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { npm, projectRoot } from './npm.mjs'

const changedAt = (path) => statSync(join(projectRoot, path), { throwIfNoEntry: false })?.mtimeMs ?? 0

if (
  !changedAt('node_modules/vitest') ||
  changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')
) {
  npm('ci', '--include=dev')
}
await import('./build.mjs')
