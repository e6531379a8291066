import type { Command } from 'commander'
import { define } from '../arguments.js'

const actions = () => import('../actions/share.js')

export function registerShare(program: Command): void {
  define(program, 'share', 'publish skills as a collection that others can read; `share list` shows who can read what')
    .usage('<collection> [skill...] [--with <WebID...>] [--public]\n       skillpod share list')
    .argument('<collection>', 'its name, or `list`')
    .argument('[skill...]', 'skills to add to it')
    .option('--with <WebID...>', 'let these people read it')
    .option('--public', 'let anyone read it')
    .option('-y, --yes', 'in a terminal, do not ask about dot files')
    .jsonAction(actions, 'share')

  define(program, 'unshare <collection>', 'take back a collection, or some of its skills or readers')
    .argument('[skill...]', 'take only these skills out')
    .option('--with <WebID...>', 'shut only these people out')
    .option('--public', 'end only its public access')
    .jsonAction(actions, 'unshare')

  define(program, 'pack <skill...>', 'make an npm tarball of skills, for `pi install` or `npm publish`')
    .option('--name <name>', 'the package name (default: the one skill, or agent-skills)')
    .option('--version <version>', 'the package version (default: 1.0.0)')
    .option('--to <path>', 'a folder, or a file ending in .tgz (default: this folder)')
    .option('--force', 'replace a different file that is there')
    .jsonAction(() => import('../actions/pack.js'), 'pack')
}
