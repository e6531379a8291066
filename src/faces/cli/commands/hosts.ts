import { Argument, type Command } from 'commander'
import { HOST_IDS } from '../../../api/hosts/types.js'
import { define, OFFLINE_FLAG } from '../arguments.js'

export function registerHosts(program: Command): void {
  define(program, 'connect', "give an agent's skills to a host such as Claude Code, at its every start")
    .addArgument(new Argument('<host...>', 'an agent program').choices(HOST_IDS))
    .option('--agent <id>', 'whose skills; by default SKILLPOD_AGENT, "default" or the only agent')
    .option('--project', 'for this folder, not for the user')
    .option('--dry-run', 'only show the changes')
    .jsonAction(() => import('../actions/connect.js'), 'connect')

  define(program, 'disconnect', 'take back what connect did')
    .addArgument(new Argument('[host...]', 'by default, every one that is connected').choices(HOST_IDS))
    .option('--project', 'for this folder, not for the user')
    .jsonAction(() => import('../actions/connect.js'), 'disconnect')

  define(program, 'mcp', "serve an agent's skills to an MCP client, over stdio")
    .argument('[agent]', 'by default SKILLPOD_AGENT, or "default"')
    .option(...OFFLINE_FLAG)
    .lazyAction(() => import('../actions/mcp.js'), 'mcp')

  define(program, 'sync', "keep a folder equal to an agent's skills, for hosts that only read folders")
    .argument('[agent]', 'by default SKILLPOD_AGENT, or "default"')
    .requiredOption('--to <dir>', 'the folder, such as .agents/skills')
    .option('--watch', 'go on following changes')
    .jsonAction(() => import('../actions/sync.js'), 'sync')
}
