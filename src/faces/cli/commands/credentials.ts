import { type Command, Option } from 'commander'
import { define, JSON_FLAG } from '../arguments.js'

const credentials = () => import('../actions/credentials.js')
const providers = () => import('../actions/providers.js')
const vault = () => import('../actions/vault.js')

function subcommand(parent: Command, usage: string, description: string): Command {
  return define(parent, usage, description).option(...JSON_FLAG)
}

function registerKeys(credential: Command): void {
  subcommand(credential, 'add <provider>', "store a provider's key, from stdin or a prompt")
    .option('--id <id>', 'its name (default: the provider and a random suffix)')
    .option('--label <text>', 'a note to show with it')
    .option('--default', "use it before the provider's other keys")
    .option('--no-default', 'let it take turns with them (the default)')
    .option('--base-url <url>', "where this key is sent, in place of the provider's base URL")
    .option('--proxy-url <url>', 'an HTTP proxy to send it through')
    .option('--replace', 'overwrite another key that has this id')
    .option('--plain', 'do not seal it in the vault, so that LinX can read it')
    .action(async (provider, options) => (await credentials()).add(provider, options))
  subcommand(credential, 'list', 'list credentials, masked').action(async (options) =>
    (await credentials()).list(options),
  )
  subcommand(credential, 'remove <id>', 'remove a credential').action(async (id, options) =>
    (await credentials()).remove(id, options),
  )
  subcommand(credential, 'select <provider>', 'show which credential the next request would use').action(
    async (provider, options) => (await credentials()).select(provider, options),
  )
}

function registerProviders(provider: Command): void {
  subcommand(provider, 'set <provider>', "add or change a provider; '' clears a text")
    .alias('add')
    .option('--name <text>', 'the name to show')
    .option('--base-url <url>', 'where its keys are sent')
    .option('--proxy-url <url>', 'an HTTP proxy to send them through')
    .option('--round-robin', 'let all its keys take turns, even if one is the default')
    .option('--no-round-robin', 'use its default key first (the default)')
    .action(async (id, options) => (await providers()).set(id, options))
  subcommand(provider, 'list', 'list providers').action(async (options) => (await providers()).list(options))
  subcommand(provider, 'remove <provider>', 'remove a provider and its models').action(async (id, options) =>
    (await providers()).remove(id, options),
  )
}

function registerModels(model: Command): void {
  subcommand(model, 'set <provider> <model>', "add or change a model; '' clears its name")
    .alias('add')
    .option('--name <text>', 'the name to show')
    .addOption(new Option('--type <type>', 'what it does (default: chat)').choices(['chat', 'embedding']))
    .option('--default', "make it the provider's default model")
    .option('--no-default', 'do not (the default)')
    .option('--enabled', 'mark it active (the default)')
    .option('--no-enabled', 'mark it inactive')
    .action(async (provider, id, options) => (await providers()).modelSet(provider, id, options))
  subcommand(model, 'list [provider]', 'list models').action(async (provider, options) =>
    (await providers()).modelList(provider, options),
  )
  subcommand(model, 'remove <provider> <model>', 'remove a model').action(async (provider, id, options) =>
    (await providers()).modelRemove(provider, id, options),
  )
}

function registerVault(parent: Command): void {
  subcommand(parent, 'init', 'make the vault, with a passphrase from stdin or a prompt')
    .option('--seal-existing', 'also seal the keys that are in the Pod; LinX cannot read them afterwards')
    .option('--replace', 'make a new vault, with a new recovery code, in place of the present one')
    .action(async (options) => (await vault()).init(options))
  const descriptions = {
    unlock: "keep the vault's key on this machine, given the passphrase or recovery code on stdin or at a prompt",
    lock: "delete this machine's copy of the vault's key",
    status: 'show whether it is unlocked here, and which keys are sealed',
    passphrase: 'set a new passphrase, from stdin or a prompt',
  }
  for (const name of ['unlock', 'lock', 'status', 'passphrase'] as const)
    subcommand(parent, name, descriptions[name]).action(async (options) => (await vault())[name](options))
}

export function registerCredentials(program: Command): void {
  registerKeys(define(program, 'credential', "add, list, remove and select providers' keys"))
  registerVault(define(program, 'vault', "seal keys, so that the Pod's operator cannot read them"))
  registerProviders(define(program, 'provider', "set, list and remove providers' records"))
  registerModels(define(program, 'model', "set, list and remove models' records"))
}
