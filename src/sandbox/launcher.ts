import type { SandboxConfig } from '../base/config.js'
import { SkillpodError } from '../base/errors.js'
import { isVariableName } from '../base/text.js'
import type { Enforcements } from './types.js'

// The first process inside reads one line of stdin that sets variables and limits, then becomes the command. Every
// back end would otherwise put the values on a command line or in a file. The dot tells skillpod that it got that far.
const LAUNCHER = `IFS= read -r skillpod_setup || exit 125
skillpod_newline='
'
eval "$skillpod_setup" || exit 125
printf .
exec "$@"`

export function launcherCommand(command: string[]): string[] {
  if (!command[0]) throw new SkillpodError('usage', 'There is no command to run.')
  if (command.some((part) => part.includes('\0'))) {
    throw new SkillpodError('invalid', 'The command holds a NUL character, which no program can be given.')
  }
  return ['/usr/bin/env', '-i', '/bin/sh', '-c', LAUNCHER, 'skillpod', ...command]
}

function quote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`).replaceAll('\n', () => `'"$skillpod_newline"'`)}'`
}

/** The shell's command for each limit that `ulimit` can set. */
export function ulimitCommands(sandbox: SandboxConfig, timeoutSeconds: number): Record<keyof Enforcements, string> {
  return {
    // Data, not address space: Node reserves many gigabytes that it never uses.
    memoryBytes: `ulimit -d ${Math.ceil(sandbox.memoryBytes / 1024)}`,
    cpus: `ulimit -t ${Math.ceil(sandbox.cpus * timeoutSeconds)}`,
    // dash calls it -p.
    processes: `ulimit -u ${sandbox.processes} || ulimit -p ${sandbox.processes}`,
  }
}

/** The line that the launcher reads. */
export function setupLine(cwd: string, env: Record<string, string>, ulimits: string[]): string {
  const variables = Object.entries(env).map(([name, value]) => {
    if (isVariableName(name) && !value.includes('\0')) return `${name}=${quote(value)}`
    throw new SkillpodError('invalid', `${JSON.stringify(name)} cannot be a variable: check its name and value.`)
  })
  // A ulimit fails where a lower one is already in force.
  const quietly = `{ ${['ulimit -c 0', ...ulimits].join('; ')}; } 2>/dev/null`
  return `${quietly}; cd ${quote(cwd)} && unset OLDPWD && export ${variables.join(' ')}\n`
}
