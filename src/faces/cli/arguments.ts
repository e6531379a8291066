import { Command, InvalidArgumentError } from 'commander'

export const JSON_FLAG = ['--json', 'print the result as JSON'] as const
export const AGENT_FALLBACK = 'by default $SKILLPOD_AGENT, or else the agent named default'
export const OFFLINE_FLAG = ['--offline', "use this machine's cache, and send no request"] as const

type Action = (...args: unknown[]) => Promise<void>

/** A command whose work is a function in actions/, which is imported only when the command runs. */
export class LazyCommand extends Command {
  /** Ends a declaration. The function gets the command's arguments, and then its options. */
  lazyAction<Module>(load: () => Promise<Module>, name: keyof Module): this {
    return this.action(async (...args) => ((await load())[name] as Action)(...args))
  }

  /** The same, for a command that can print its result as JSON. */
  jsonAction<Module>(load: () => Promise<Module>, name: keyof Module): this {
    return this.option(...JSON_FLAG).lazyAction(load, name)
  }
}

/** Adds a command. `usage` is its name, and then any arguments that need no description. */
export function define(parent: Command, usage: string, description: string): LazyCommand {
  const [name, ...args] = usage.split(' ')
  const command = new LazyCommand(name).description(description).copyInheritedSettings(parent)
  for (const argument of args) command.argument(argument)
  parent.addCommand(command)
  return command
}

/** For an option that can be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value]
}

/** For an option that can be repeated, or given several values between commas. */
export function collectList(value: string, earlier: string[] = []): string[] {
  return [...earlier, ...value.split(',').map((item) => item.trim())].filter(Boolean)
}

export function decimal(value: string): number {
  if (!/^-?\d*\.?\d+$/.test(value)) throw new InvalidArgumentError('It must be a number.')
  return Number(value)
}

export function integer(value: string): number {
  if (!/^-?\d{1,15}$/.test(value)) throw new InvalidArgumentError('It must be a whole number.')
  return Number(value)
}

export function portNumber(value: string): number {
  const port = integer(value)
  if (port < 0 || port > 65535) throw new InvalidArgumentError('It must be a port, from 0 to 65535.')
  return port
}
