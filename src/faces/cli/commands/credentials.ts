import { type Command, Option } from 'commander'
import { define } from '../arguments.js'

const credentials = () => import('../actions/credentials.js')
const providers = () => import('../actions/providers.js')
const vault = () => import('../actions/vault.js')

function registerKeys(credential: Command): void {
  define(credential, 'add <provider>', "store a provider's key, from stdin or a prompt")
    .option('--id <id>', 'its name (default: the provider and a random suffix)')
    .option('--label <text>', 'a note to show with it')
    .option('--default', "use it before the provider's other keys")
    .option('--no-default', 'let it take turns with them (the default)')
    .option('--base-url <url>', "where this key is sent, in place of the provider's base URL")
    .option('--proxy-url <url>', 'an HTTP proxy to send it through')
    .option('--replace', 'overwrite another key that has this id')
    .option('--plain', 'do not seal it in the vault, so that LinX can read it')
    .jsonAction(credentials, 'add')
  define(credential, 'list', 'list credentials, masked').jsonAction(credentials, 'list')
  define(credential, 'remove <id>', 'remove a credential').jsonAction(credentials, 'remove')
  define(credential, 'select <provider>', 'show which credential the next request would use').jsonAction(
    credentials,
    'select',
  )
}

function registerProviders(provider: Command): void {
  define(provider, 'set <provider>', "add or change a provider; '' clears a text")
    .alias('add')
    .option('--name <text>', 'the name to show')
    .option('--base-url <url>', 'where its keys are sent')
    .option('--proxy-url <url>', 'an HTTP proxy to send them through')
    .option('--round-robin', 'let all its keys take turns, even if one is the default')
    .option('--no-round-robin', 'use its default key first (the default)')
    .jsonAction(providers, 'set')
  define(provider, 'list', 'list providers').jsonAction(providers, 'list')
  define(provider, 'remove <provider>', 'remove a provider and its models').jsonAction(providers, 'remove')
}

function registerModels(model: Command): void {
  define(model, 'set <provider> <model>', "add or change a model; '' clears its name")
    .alias('add')
    .option('--name <text>', 'the name to show')
    .addOption(new Option('--type <type>', 'what it does (default: chat)').choices(['chat', 'embedding']))
    .option('--default', "make it the provider's default model")
    .option('--no-default', 'do not (the default)')
    .option('--enabled', 'mark it active (the default)')
    .option('--no-enabled', 'mark it inactive')
    .jsonAction(providers, 'modelSet')
  define(model, 'list [provider]', 'list models').jsonAction(providers, 'modelList')
  define(model, 'remove <provider> <model>', 'remove a model').jsonAction(providers, 'modelRemove')
}

function registerVault(parent: Command): void {
  define(parent, 'init', 'make the vault, with a passphrase from stdin or a prompt')
    .option('--seal-existing', 'also seal the keys that are in the Pod; LinX cannot read them afterwards')
    .option('--replace', 'make a new vault, with a new recovery code, in place of the present one')
    .jsonAction(vault, 'init')
  const unlock = "keep the vault's key on this machine, given the passphrase or recovery code on stdin or at a prompt"
  define(parent, 'unlock', unlock).jsonAction(vault, 'unlock')
  define(parent, 'lock', "delete this machine's copy of the vault's key").jsonAction(vault, 'lock')
  define(parent, 'status', 'show whether it is unlocked here, and which keys are sealed').jsonAction(vault, 'status')
  define(parent, 'passphrase', 'set a new passphrase, from stdin or a prompt').jsonAction(vault, 'passphrase')
}

export function registerCredentials(program: Command): void {
  registerKeys(define(program, 'credential', "add, list, remove and select providers' keys"))
  registerVault(define(program, 'vault', "seal keys, so that the Pod's operator cannot read them"))
  registerProviders(define(program, 'provider', "set, list and remove providers' records"))
  registerModels(define(program, 'model', "set, list and remove models' records"))
}
