// What help shows besides the declarations. It is imported only when help is asked for.
import { type Command, Help } from 'commander'

/** What a new user needs, in the order of need. */
const FIRST_COMMANDS = ['init', 'add', 'list', 'edit', 'connect', 'login', 'doctor']

const EXAMPLES: Record<string, string[]> = {
  init: ['skillpod init', 'skillpod init --dry-run'],
  completion: ['source <(skillpod completion bash)', 'skillpod completion fish | source'],
  add: ['skillpod add ./skills', 'skillpod add owner/repo@pdf --agent dev', 'skillpod add --from-lock skills.lock'],
  list: ['skillpod list --agent dev --verbose'],
  info: ['skillpod info minutes'],
  pull: ['skillpod pull minutes --to work'],
  edit: ['skillpod edit minutes', 'skillpod edit minutes scripts/tidy.py'],
  push: ['skillpod push work/minutes'],
  remove: ['skillpod remove minutes agenda'],
  history: ['skillpod history minutes'],
  diff: ['skillpod diff minutes', 'skillpod diff minutes 3f2a 9c41'],
  rollback: ['skillpod rollback minutes', 'skillpod rollback minutes 3f2a'],
  new: ['skillpod new minutes --description "Write minutes. Use when given a transcript."'],
  lock: ['skillpod lock --agent shop > skills.lock'],
  outdated: ['skillpod outdated --diff'],
  update: ['skillpod update', 'skillpod update minutes --keep-mine'],
  check: ['skillpod check --agent dev'],
  enable: ['skillpod enable weather'],
  disable: ['skillpod disable weather --agent default'],
  config: ['skillpod config weather --env CITY=Oslo --network', 'skillpod config weather --secret WEATHER_TOKEN'],
  install: ['skillpod install weather --dry-run'],
  clear: ['skillpod clear weather --packages'],
  audit: ['skillpod audit ./downloaded --deep'],
  test: ['skillpod test minutes', 'skillpod test . --strict --format tap'],
  validate: ['skillpod validate ./skills'],
  'agent create': ["skillpod agent create dev --provider anthropic --deny 'deploy-*'"],
  'agent show': ['skillpod agent show dev'],
  'agent update': ['skillpod agent update dev --write pod --timeout 120'],
  'agent remove': ['skillpod agent remove dev'],
  assign: ["skillpod assign dev minutes 'doc-*'", 'skillpod assign dev minutes --pin --priority 10'],
  unassign: ['skillpod unassign dev minutes', 'skillpod unassign dev --source owner/repo'],
  'credential add': ['skillpod credential add anthropic --id work --default'],
  'credential remove': ['skillpod credential remove work'],
  'credential select': ['skillpod credential select anthropic'],
  'vault init': ['skillpod vault init --seal-existing'],
  'provider set': ['skillpod provider set ollama --base-url http://localhost:11434/v1'],
  'provider remove': ['skillpod provider remove ollama'],
  'model set': ['skillpod model set ollama llama3 --default'],
  'model list': ['skillpod model list ollama'],
  'model remove': ['skillpod model remove ollama llama3'],
  run: ['skillpod run dev -- claude', 'skillpod run dev --source ./draft -- node agent.js'],
  prefetch: ['skillpod prefetch dev'],
  load: ['skillpod load minutes', 'skillpod load --search "meeting notes"'],
  prompt: ['skillpod prompt dev --json'],
  exec: [
    'skillpod exec dev minutes --workspace ./meeting -- python3 scripts/tidy.py notes.txt',
    'skillpod exec calc --entry double < input.json',
  ],
  connect: ['skillpod connect claude codex', 'skillpod connect claude --project --agent shop'],
  disconnect: ['skillpod disconnect', 'skillpod disconnect claude --project'],
  mcp: ['skillpod mcp dev'],
  sync: ['skillpod sync dev --to .agents/skills --watch'],
  serve: ['skillpod serve --port 7800 --runs-dir /runs'],
  log: ['skillpod log --agent dev --since 12h'],
  search: ['skillpod search make me a slide deck', 'skillpod search --unused --before 90d'],
  query: [`skillpod query 'ASK { [] udfs:requiresBinary "docker" }'`, 'skillpod query --file report.rq --format csv'],
  share: ['skillpod share team minutes --with https://pod.example/bo/profile/card#me', 'skillpod share list'],
  unshare: ['skillpod unshare team minutes', 'skillpod unshare team'],
  pack: ['skillpod pack minutes agenda --name @me/meeting-skills --version 1.2.0'],
  login: [
    'skillpod login https://you.solidcommunity.net/',
    'skillpod login https://pod.example/you/ --client-id ID < secret.txt',
  ],
  doctor: ['skillpod doctor --repair', 'skillpod doctor --server'],
  gc: ['skillpod gc --dry-run'],
  backup: ['skillpod backup my-skills.tar.gz'],
  restore: ['skillpod restore my-skills.tar.gz'],
}

/** The words that name a command, such as `agent create`. */
export function nameOf(command: Command): string {
  return command.parent?.parent ? `${nameOf(command.parent)} ${command.name()}` : command.name()
}

/** A command that only groups others shows the first example of each, and one that takes no argument may be its own. */
export function examplesOf(command: Command): string[] {
  if (command.commands.length > 0) return command.commands.flatMap((child) => examplesOf(child).slice(0, 1))
  return EXAMPLES[nameOf(command)] ?? (command.registeredArguments.length === 0 ? [`skillpod ${nameOf(command)}`] : [])
}

function addExamples(command: Command): void {
  command.addHelpText('after', ['\nExamples:', ...examplesOf(command)].join('\n  '))
  for (const child of command.commands) addExamples(child)
}

function rankOf(command: Command): number {
  const index = FIRST_COMMANDS.indexOf(command.name())
  return index < 0 ? FIRST_COMMANDS.length : index
}

/** Puts the first commands on top, and gives each command its examples. */
export function addHelp(program: Command): Command {
  for (const command of program.commands) {
    if (FIRST_COMMANDS.includes(command.name())) command.helpGroup('Start here:')
    addExamples(command)
  }
  return program
    .configureHelp({
      visibleCommands: (parent) => new Help().visibleCommands(parent).sort((a, b) => rankOf(a) - rankOf(b)),
    })
    .addHelpText('after', '\nNew here? Run `skillpod init`. `skillpod <command> --help` shows options and examples.')
}
