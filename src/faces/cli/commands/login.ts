import { type Command, Option } from 'commander'
import { define, JSON_FLAG } from '../arguments.js'

const loginActions = () => import('../actions/login.js')
const podActions = () => import('../actions/local-pod.js')

export function registerLogin(program: Command): void {
  define(program, 'login', 'use a Pod on another server, instead of the local one')
    .argument('[address]', "your Pod's address, your WebID, or where you sign in")
    .option('--pod <url>', "the Pod's root (default: found from your WebID)")
    .option('--client-id <id>', 'use client credentials, with the secret from stdin or a prompt')
    .option('--no-open', 'print the address of the login page without opening a browser')
    .addOption(new Option('--from-linx', "use LinX's client credentials").conflicts('clientId'))
    .option(...JSON_FLAG)
    .action(async (issuer, options) => (await loginActions()).login(issuer, options))
  define(program, 'logout', 'forget the saved login, and go back to the local Pod')
    .option(...JSON_FLAG)
    .action(async (options) => (await loginActions()).logout(options))
  define(program, 'whoami', 'show the WebID and the Pod in use, and check the login')
    .option(...JSON_FLAG)
    .action(async (options) => (await loginActions()).whoami(options))

  const pod = define(program, 'pod', 'start, stop or check the local Pod')
  const subcommands = [
    ['start', 'start it in the background; any command that needs it does so too'],
    ['stop', 'stop it, keeping its data'],
    ['status', 'show whether it is running'],
  ] as const
  for (const [name, description] of subcommands) {
    define(pod, name, description)
      .option(...JSON_FLAG)
      .action(async (options) => (await podActions()).control(name, options))
  }
}
