// An install from git may run without dev tools (`pi install` passes --omit=dev). Borrow them for the build.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { npm, projectRoot } from './npm.mjs'

const borrowed = !existsSync(join(projectRoot, 'node_modules/typescript'))
if (borrowed) npm('install', '--include=dev', '--no-save')
await import('./build.mjs')
if (borrowed) npm('prune', '--omit=dev', '--no-save')
