import { type Command, Option } from 'commander'
import { AGENT_FALLBACK, collect, collectList, decimal, define, integer, JSON_FLAG } from '../arguments.js'

const actions = () => import('../actions/agents.js')

function withAgentFields(command: Command): Command {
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
    .addOption(
      new Option('--write <where>', 'where it may write skills (default: none)').choices([
        'none',
        'pod',
        'workspace',
        'both',
      ]),
    )
    .option('--shell', 'give it the tool execute_shell_command')
    .option('--no-shell', 'do not (the default)')
    .option('--enabled', 'let it run (the default)')
    .option('--no-enabled', 'refuse its runs')
    .option(...JSON_FLAG)
}

export function registerAgents(program: Command): void {
  const agent = define(program, 'agent', 'create, list, show, update and remove agents')
  withAgentFields(define(agent, 'create <id>', 'create an agent')).action(async (id, options) =>
    (await actions()).create(id, options),
  )
  define(agent, 'list', 'list agents')
    .alias('ls')
    .option(...JSON_FLAG)
    .action(async (options) => (await actions()).list(options))
  define(agent, 'show', 'show an agent, its policy and its assignments')
    .argument('[id]', AGENT_FALLBACK)
    .option(...JSON_FLAG)
    .action(async (id, options) => (await actions()).show(id, options))
  withAgentFields(define(agent, 'update <id>', "change an agent; '' clears a text or a list")).action(
    async (id, options) => (await actions()).update(id, options),
  )
  define(agent, 'remove <id>', 'remove an agent and its assignments')
    .alias('rm')
    .option(...JSON_FLAG)
    .action(async (id, options) => (await actions()).remove(id, options))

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
    .option(...JSON_FLAG)
    .action(async (id, skills, options) => (await actions()).assign(id === undefined ? [] : [id, ...skills], options))

  define(program, 'unassign', 'take skills from an agent')
    .argument('[agent]', AGENT_FALLBACK)
    .argument('[skill...]', "names, or globs such as 'doc-*'")
    .option('--all', 'every skill that is assigned to it')
    .option('--source <source>', 'the skills that were added from this source')
    .option(...JSON_FLAG)
    .action(async (id, skills, options) => (await actions()).unassign(id === undefined ? [] : [id, ...skills], options))
}
