// The `skillpod` that a run's command finds on its PATH.
import { existsSync } from 'node:fs'
import { mkdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { Environment } from '../../base/machine.js'
import { packagePath } from '../../base/package.js'
import { quoteShell } from '../../base/text.js'

/** The system's own, since the token must not go to whatever a PATH offers. */
const CURL = '/usr/bin/curl'

/**
 * Starting Node takes longer than a load does, so curl asks the run for what the command would print. The token goes
 * by stdin, where other users cannot see it. Without an answer from that route, Node does the work.
 */
const QUICK_LOAD = `case $#:$1:$2 in
  2:load: | 2:load:-* | 2:load:*[!a-z0-9-]*) ;;
  2:load:*)
    answer=$(printf 'authorization: Bearer %s' "$SKILLPOD_RUN_TOKEN" |
      ${CURL} -q --silent --noproxy '*' --header @- --data "{\\"name\\":\\"$2\\"}" \\
        --write-out '%{http_code}' --url "$SKILLPOD_RUN_URL/load.txt" 2>/dev/null) &&
      case $answer in
        *200) trap 'exit 0' PIPE; printf %s "\${answer%???}" 2>/dev/null; exit ;;
        *422) printf 'error: %s' "\${answer%???}" >&2; exit 1 ;;
      esac
esac
`

/** Puts this very skillpod in a new folder, however it was started. Returns the variables that this takes. */
export async function writeLauncher(dir: string): Promise<Environment> {
  const words = [process.execPath, packagePath('dist/bundle/skillpod.cjs')]
  const isWindows = process.platform === 'win32'
  const quickLoad = !isWindows && existsSync(CURL) ? QUICK_LOAD : ''
  const script = `#!/bin/sh\n${quickLoad}exec ${words.map(quoteShell).join(' ')} "$@"\n`
  await mkdir(dir)
  // Windows needs this one too, for Git Bash.
  await writeFile(join(dir, 'skillpod'), script, { mode: 0o700 })
  if (!isWindows) return {}
  // cmd.exe reads a batch file in the console's code page, which may lack the letters of a path.
  await writeFile(join(dir, 'skillpod.cmd'), '@"%SKILLPOD_NODE%" "%SKILLPOD_SCRIPT%" %*\r\n')
  return { SKILLPOD_NODE: words[0], SKILLPOD_SCRIPT: words[1] }
}
