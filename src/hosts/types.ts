import type { Environment } from '../base/machine.js'
import type { HostId } from './programs.js'

export type { HostId }

/** Whose settings are meant: the user's, or with `project`, that folder's. */
export interface Scope {
  env: Environment
  /** The user's home folder. */
  home: string
  project?: string
}

/** A whole file that skillpod writes. Its text holds `WRITTEN_BY`. */
export interface FileSetting {
  file: string
  text: string
  /** If the user has a file there, the connection does without. */
  optional?: boolean
}

/** One entry in a JSON, JSONC or TOML file. Its value holds the hook command, by which skillpod knows it again. */
export interface EntrySetting {
  file: string
  path: string[]
  value: unknown
  /** `path` leads to a list, and `value` is one of its items. */
  inList?: boolean
}

export type Setting = FileSetting | EntrySetting

/** The value at a path in a settings file, unless skillpod put it there. */
export type ReadSetting = (file: string, path: string[]) => unknown

/** How a host calls skillpod. */
export interface HookCommand {
  /** The program and its arguments. An action follows them: `start`, `use`, `notes`, `load` or `mcp`. */
  words: string[]
  /** The variables that it reads, for a host that passes on only those that are named. */
  variables: string[]
  /** A shell script that is given the words of `start`, and succeeds if it runs them in the background. It may be absent. */
  quickStart?: string
}

/** A skill that is about to be used, and who asked for it. */
export interface SkillUse {
  name: string
  by: 'model' | 'user'
}

/** How one run gives a host its skills. All of its files are in the run's folder. */
export interface Launch {
  skillsDir: string
  /** Their text, by absolute path. */
  files?: Record<string, string>
  /** The host's own folders, which it would make by itself but insists on finding when they are named. */
  folders?: string[]
  /** They go before the user's arguments. */
  args?: string[]
  env?: Environment
  /** For a host that only looks in a home folder: `dir` shows all of `home`, and has `added` as well. */
  overlay?: HomeOverlay
}

export interface HomeOverlay {
  home: string
  dir: string
  /** A path relative to `dir`, as its names. */
  added: string[]
}

/** All that skillpod knows of one agent program. */
export interface Host {
  id: HostId
  title: string
  /** The field suite does not run it. */
  untested?: boolean
  /**
   * What SKILL.md holds until the skill is loaded. A host gets `instructions` only if it reads the file before
   * skillpod can act.
   */
  preview: 'stub' | 'instructions'
  /** What loads a skill: a hook or plugin as it is used, or the model through an MCP tool. */
  loader: 'hook' | 'tool'
  /**
   * How a skill that only the user may invoke is kept from the model. With `openai-policy` every skill is, and the
   * MCP tool lists the others.
   */
  userOnly: 'frontmatter' | 'openai-policy' | CommandFiles
  /** Its model cannot read a file that git ignores, so a project's skills are not hidden from git. */
  obeysGitignore?: boolean
  /** Its commands run in a sandbox with no network, and in a login shell, which may set its own PATH. */
  confinedShell?: boolean
  /** It also finds skills in the subfolders of its skills folders. */
  readsCategories?: boolean
  /** The folder of its settings. */
  configDir(scope: Scope): string
  /** The folder that it lists. Absent if its plugin can name any folder. */
  skillsDir?(scope: Scope): string
  /** Every folder where it finds installed skills. */
  installedIn(scope: Scope): string[]
  /** What connects it. */
  settings(scope: Scope, hook: HookCommand, read: ReadSetting): Setting[]
  /** A setting of the user's that keeps the connection from working, as a sentence. */
  obstacle?(scope: Scope, read: ReadSetting): string | undefined
  /** What its user should know after connecting. */
  advice?(scope: Scope, settings: Setting[]): string | undefined
  /** `dir` is an empty folder that goes when the run ends. */
  launch(scope: Scope, hook: HookCommand, dir: string): Launch
  /** Its own hook protocol. skillpod's plugins need none. */
  hooks?: {
    /** What to print once the skills are up to date. */
    started(notice: string | undefined): unknown
    /** The skill that an event is about to use. */
    usedIn(event: Record<string, unknown>): SkillUse | undefined
    /** What to print for an event, so that the model is also given `text`. */
    withContext(event: Record<string, unknown>, text: string): unknown
    /** The variable that names a shell script to which the start hook may add, for the model's commands. */
    shellFile?: string
    /** It runs its hooks in a POSIX shell, so its start can try `HookCommand.quickStart`. */
    inShell?: boolean
  }
}

/** For a host that shows its model every skill: those for the user become commands. Paths are relative to `skillsDir`. */
export interface CommandFiles {
  /** Where such skills are kept. */
  dir: string
  commandsDir: string
  /** The name and text of a command's file. The text holds `WRITTEN_BY`. */
  command(skill: { name: string; description: string; dir: string; body: string }): { file: string; text: string }
}
