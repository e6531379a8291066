import { type Command, Option } from 'commander'
import { AGENT_FALLBACK, collect, collectList, decimal, define, integer, type LazyCommand } from '../arguments.js'

const actions = () => import('../actions/agents.js')

const WRITE_POLICIES = ['none', 'pod', 'workspace', 'both']

function withAgentFields(command: LazyCommand): LazyCommand {
  return command
    .option('--name <text>', 'the name to show')
    .option('--description <text>', 'what it is for')
    .option('--instructions <text>', 'its system message')
    .option('--provider <id>', 'such as anthropic or openai')
    .option('--model <id>', "one of the provider's models")
    .option('--temperature <number>', 'from 0 to 2', decimal)
    .option('--tools <names>', "LinX's tools", collectList)
    .option('--capabilities <names>', 'what it can do, for skills that require it', collectList)
    .option('--auto-discover', 'also give it every skill that its capabilities cover')
    .option('--no-auto-discover', 'give it only assigned skills (the default)')
    .option('--allow <glob>', 'it may only have skills whose names match', collect)
    .option('--deny <glob>', 'it may never have skills whose names match', collect)
    .option('--max-concurrent <count>', 'executions at once (default: 3)', integer)
    .option('--timeout <seconds>', 'for one execution (default: 30)', decimal)
    .addOption(new Option('--write <where>', 'where it may write skills (default: none)').choices(WRITE_POLICIES))
    .option('--shell', 'give it the tool execute_shell_command')
    .option('--no-shell', 'do not (the default)')
    .option('--enabled', 'let it run (the default)')
    .option('--no-enabled', 'refuse its runs')
}

export function registerAgents(program: Command): void {
  const agent = define(program, 'agent', 'create, list, show, update and remove agents')
  withAgentFields(define(agent, 'create <id>', 'create an agent')).jsonAction(actions, 'create')
  define(agent, 'list', 'list agents').alias('ls').jsonAction(actions, 'list')
  define(agent, 'show', 'show an agent, its policy and its assignments')
    .argument('[id]', AGENT_FALLBACK)
    .jsonAction(actions, 'show')
  withAgentFields(define(agent, 'update <id>', "change an agent; '' clears a text or a list")).jsonAction(
    actions,
    'update',
  )
  define(agent, 'remove <id>', 'remove an agent and its assignments').alias('rm').jsonAction(actions, 'remove')

  define(program, 'assign', 'give skills to an agent, or change how it has them')
    .argument('[agent]', AGENT_FALLBACK)
    .argument('[skill...]', "names, or globs such as 'doc-*'")
    .option('--all', 'every skill in the Pod')
    .option('--source <source>', 'the skills that were added from this source')
    .option('--with-siblings', 'also the skills that these use')
    .option('--priority <number>', 'higher comes first in the prompt (default: 0)', integer)
    .option('--pin [revision]', 'stay on this revision, or on the current one')
    .option('--no-pin', 'follow the latest revision (the default)')
    .option('--enabled', 'let the agent use them (the default)')
    .option('--no-enabled', 'assign them disabled')
    .jsonAction(actions, 'assign')

  define(program, 'unassign', 'take skills from an agent')
    .argument('[agent]', AGENT_FALLBACK)
    .argument('[skill...]', "names, or globs such as 'doc-*'")
    .option('--all', 'every skill that is assigned to it')
    .option('--source <source>', 'the skills that were added from this source')
    .jsonAction(actions, 'unassign')
}
