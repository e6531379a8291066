import { SkillpodError } from '../base/errors.js'
import { isVariableName } from '../base/text.js'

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

export interface Ulimits {
  memoryBytes?: number
  cpuSeconds?: number
  processes?: number
}

/** The line that the launcher reads. */
export function setupLine(cwd: string, env: Record<string, string>, limits: Ulimits): string {
  const variables = Object.entries(env).map(([name, value]) => {
    if (isVariableName(name) && !value.includes('\0')) return `${name}=${quote(value)}`
    throw new SkillpodError('invalid', `${JSON.stringify(name)} cannot be a variable: check its name and value.`)
  })
  const ulimits = [
    'ulimit -c 0',
    // Data, not address space: Node reserves many gigabytes that it never uses.
    limits.memoryBytes && `ulimit -d ${Math.ceil(limits.memoryBytes / 1024)}`,
    limits.cpuSeconds && `ulimit -t ${Math.ceil(limits.cpuSeconds)}`,
    // dash calls it -p.
    limits.processes && `ulimit -u ${limits.processes} || ulimit -p ${limits.processes}`,
  ]
  // A ulimit fails where a lower one is already in force.
  const quietly = `{ ${ulimits.filter(Boolean).join('; ')}; } 2>/dev/null`
  return `${quietly}; cd ${quote(cwd)} && unset OLDPWD && export ${variables.join(' ')}\n`
}
