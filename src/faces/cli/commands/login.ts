import { type Command, Option } from 'commander'
import { define } from '../arguments.js'

const account = () => import('../actions/login.js')
const localPod = () => import('../actions/local-pod.js')

export function registerLogin(program: Command): void {
  define(program, 'login', 'use a Pod on another server, instead of the local one')
    .argument('[address]', "your Pod's address, your WebID, or where you sign in")
    .option('--pod <url>', "the Pod's root (default: found from your WebID)")
    .option('--client-id <id>', 'use client credentials, with the secret from stdin or a prompt')
    .option('--no-open', 'print the address of the login page without opening a browser')
    .addOption(new Option('--from-linx', "use LinX's client credentials").conflicts('clientId'))
    .jsonAction(account, 'login')
  define(program, 'logout', 'forget the saved login, and go back to the local Pod').jsonAction(account, 'logout')
  define(program, 'whoami', 'show the WebID and the Pod in use, and check the login').jsonAction(account, 'whoami')

  const pod = define(program, 'pod', 'start, stop or check the local Pod')
  define(pod, 'start', 'start it in the background; any command that needs it does so too').jsonAction(
    localPod,
    'start',
  )
  define(pod, 'stop', 'stop it, keeping its data').jsonAction(localPod, 'stop')
  define(pod, 'status', 'show whether it is running').jsonAction(localPod, 'status')
}
