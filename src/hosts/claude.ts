import { join } from 'node:path'
import { quoteShell } from '../base/text.js'
import { LOAD_TIMEOUT_SECONDS, shellCommand, textAt, withContext } from './common.js'
import type { HookCommand, Host, Scope } from './types.js'

function configDir({ env, home, project }: Scope): string {
  return project ? join(project, '.claude') : env.CLAUDE_CONFIG_DIR || join(home, '.claude')
}

const skillsDir = (scope: Scope): string => join(configDir(scope), 'skills')

/** The hooks have this machine's paths, so they stay out of a project's shared settings. */
function settingsFile(scope: Scope): string {
  return join(configDir(scope), scope.project ? 'settings.local.json' : 'settings.json')
}

/** On Windows its shell is Git Bash or PowerShell, which quote differently. There a hook has `args`, and starts none. */
const IN_SHELL = process.platform !== 'win32'

function commandFor(hook: HookCommand, action: string): object {
  const [node, ...args] = hook.words
  if (!IN_SHELL) return { command: node, args: [...args, action] }
  const command = shellCommand(hook, action)
  if (action !== 'start' || !hook.quickStart) return { command }
  return { command: `set -- ${command}; /bin/sh ${quoteShell(hook.quickStart)} "$@" 2>/dev/null || exec "$@"` }
}

function hooksFor(hook: HookCommand): [event: string, group: object][] {
  const run = (action: string) => [{ type: 'command', ...commandFor(hook, action), timeout: LOAD_TIMEOUT_SECONDS }]
  return [
    ['SessionStart', { matcher: 'startup|resume|clear', hooks: run('start') }],
    ['PreToolUse', { matcher: 'Skill', hooks: run('use') }],
    ['UserPromptExpansion', { hooks: run('use') }],
  ]
}

/** Claude Code keeps the text of SKILL.md from its scan, so a hook can bring only the other files. */
export const claude: Host = {
  id: 'claude',
  title: 'Claude Code',
  preview: 'instructions',
  loader: 'hook',
  userOnly: 'frontmatter',
  configDir,
  skillsDir,
  installedIn: (scope) => [skillsDir(scope), skillsDir({ ...scope, project: undefined })],
  settings: (scope, hook) =>
    hooksFor(hook).map(([event, value]) => ({
      file: settingsFile(scope),
      path: ['hooks', event],
      value,
      inList: true,
    })),
  obstacle: (scope, read) =>
    read(settingsFile(scope), ['disableAllHooks']) === true
      ? `${settingsFile(scope)} has disableAllHooks, so skills are neither updated nor loaded.`
      : undefined,
  launch(_scope, hook, dir) {
    // A plugin's skills get a prefix, so the plugin has only the hooks. `--settings` would displace the user's.
    const [added, plugin] = [join(dir, 'added'), join(dir, 'plugin')]
    const hooks = Object.fromEntries(hooksFor(hook).map(([event, group]) => [event, [group]]))
    return {
      skillsDir: join(added, '.claude/skills'),
      files: {
        [join(plugin, '.claude-plugin/plugin.json')]: JSON.stringify({ name: 'skillpod' }),
        [join(plugin, 'hooks/hooks.json')]: JSON.stringify({ hooks: { ...hooks, SessionStart: undefined } }),
      },
      args: [`--add-dir=${added}`, `--plugin-dir=${plugin}`],
    }
  },
  hooks: {
    started: (notice) => ({
      systemMessage: notice,
      hookSpecificOutput: { hookEventName: 'SessionStart', reloadSkills: true },
    }),
    usedIn: (event) =>
      event.hook_event_name === 'UserPromptExpansion'
        ? { name: textAt(event, 'command_name'), by: 'user' }
        : { name: textAt(event, 'tool_input', 'skill').trim().replace(/^\//, ''), by: 'model' },
    withContext,
    shellFile: 'CLAUDE_ENV_FILE',
    inShell: IN_SHELL,
  },
}
