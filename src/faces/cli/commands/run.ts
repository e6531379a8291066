import { type Command, Option } from 'commander'
import { agentOrDefault } from '../../../api/agents/default-agent.js'
import { codeOf, SkillpodError } from '../../../base/errors.js'
import { AGENT_FALLBACK, collect, collectList, define, OFFLINE_FLAG } from '../arguments.js'

async function isAgent(id: string, options: { offline?: boolean }): Promise<boolean> {
  const { withStore } = await import('../context.js')
  return withStore(
    (store) =>
      store.agents.get(id).then(
        () => true,
        (error: unknown) => (options.offline || codeOf(error) === 'not-found' ? false : Promise.reject(error)),
      ),
    options,
  )
}

/** With no word before `--`, the agent was left out, unless the first word after it is one. */
async function agentAndCommand(
  words: string[],
  argv: string[],
  options: { offline?: boolean },
): Promise<{ agent: string; command: string[] }> {
  const [first, ...rest] = words
  const isAllCommand = argv.includes('--') && argv.length - argv.indexOf('--') - 1 === words.length
  if (first !== undefined && isAllCommand && !(rest.length > 0 && (await isAgent(first, options))))
    return { agent: agentOrDefault(undefined, process.env), command: words }
  if (first === undefined || rest.length === 0) throw new SkillpodError('usage', 'Give the command to run, after --.')
  return { agent: first, command: rest }
}

export function registerRun(program: Command): void {
  define(program, 'run', "run a command with stubs of an agent's skills in $SKILLPOD_SKILLS_DIR")
    .usage('[agent] [options] -- <command...>')
    .argument('[agent]', AGENT_FALLBACK)
    .argument('[command...]')
    .option('--skill <name>', "only these of the agent's skills", collectList)
    .option('--source <source>', 'also the skills of this path, archive or URL, for this run alone', collect)
    .option('--no-proxy', "leave the provider's variables as they are")
    .option(...OFFLINE_FLAG)
    .action(async (_agent, _command, options, { args }) => {
      const [{ run }, { agent, command }] = await Promise.all([
        import('../actions/run.js'),
        agentAndCommand(args, process.argv, options),
      ])
      await run(agent, command, options)
    })

  define(program, 'prefetch', "fill this machine's cache with an agent's skills, to use them with no network")
    .argument('[agent]', AGENT_FALLBACK)
    .jsonAction(() => import('../actions/prefetch.js'), 'prefetch')

  define(program, 'load [skill]', 'inside a run: fetch a skill and print its instructions')
    .option('--search <words>', "search the run's skills instead")
    .jsonAction(() => import('../actions/load.js'), 'load')

  define(program, 'prompt', "print the skills part of an agent's system prompt")
    .argument('[agent]', AGENT_FALLBACK)
    .option('--paths', "give each skill's location")
    .addOption(
      new Option('--via <way>', 'how it tells the model to load a skill').choices(['tool', 'command']).default('tool'),
    )
    .option(...OFFLINE_FLAG)
    .jsonAction(() => import('../actions/prompt.js'), 'prompt')
}
