import { posix } from 'node:path'
import { captures } from './findings.js'

/** What the paths in a skill's text are judged against. */
export interface Place {
  name: string
  /** Its folder in its source. */
  sourcePath?: string
  /** The paths of its files. Until they are fetched, the specification's folders are taken to hold whatever is named. */
  files?: string[]
}

/** A path in a text that stands for a place in or near the skill. */
export interface Mention {
  start: number
  end: number
  /** A closing quote between the placeholder and the rest of the path, which has to stay. */
  quote: string
  /** What `path` starts from. `root` is the plugin or the host's settings folder, which holds `skills/`. */
  from: 'skill' | 'root'
  path: string
}

const SKILL_VARIABLE = '(?:[A-Z]+_)?SKILL_(?:BASE_)?(?:DIR|ROOT|PATH|HOME|FOLDER)|CLAUDE_PLUGIN_DATA'
const ROOT_VARIABLE = '(?:[A-Z]+_)?PLUGIN_(?:ROOT|DIR)|extensionPath'
const variable = (names: string): string => String.raw`\$\{(?:${names})(?::?-[^{}\n]*)?\}|\$(?:env:)?(?:${names})\b`
const LOOSE_NAME = `(?:(?:path[-_ ]to[-_ ])?(?:this[-_ ]|the[-_ ])?[Ss]kill|SKILL|base|BASE)(?:[-_ ]?(?:[Dd]ir(?:ectory)?|[Pp]ath|[Rr]oot|folder|base[-_ ]dir|DIR|PATH|ROOT))?`
export const PATH_CHARACTERS = String.raw`[\p{L}\p{N}_./@+%-]`

const FORMS = {
  // What some host substitutes. It means the skill's folder whatever follows.
  skill: String.raw`${variable(SKILL_VARIABLE)}|\{\{ ?(?:baseDir|skill_?[Dd]ir|SKILL_DIR) ?\}\}|(?<!\$)\{(?:baseDir|skill_?[Dd]ir|SKILL_DIR)\}`,
  root: variable(ROOT_VARIABLE),
  // What authors leave for the model to fill in. It could mean another folder, so one of the skill's files must follow.
  loose: String.raw`<${LOOSE_NAME}>|\$?\{${LOOSE_NAME}\}|\$BASE_DIR\b|\bSKILL_(?:DIR|ROOT|PATH)\b|/path/to/(?:this-)?skill`,
  // Where the author's own host installs skills.
  installed: String.raw`(?<![\w./:~$-])(?:(?:~|\$\w+|\$\{[^{}\n]{1,60}\}|\.|/mnt|/(?:home|Users)/[\w.-]+)/)?(?:\.[\w-]+/(?:[\w-]+/)?)?(?=skills/)`,
}
const MENTION = new RegExp(
  `(?:(?<skill>${FORMS.skill})|(?<root>${FORMS.root})|(?<loose>${FORMS.loose}))(?:(?<quote>["']?)/(?<rest>${PATH_CHARACTERS}*))?|${FORMS.installed}(?<installed>${PATH_CHARACTERS}+)`,
  'gu',
)
/** Every form has one of these signs, and one of these words. Looking for them first is many times quicker. */
const SIGNS = ['$', '{', '<', 'SKILL_', '/path/to/', 'skills/']
const MAY_MENTION = /skill|base|plugin|extensionPath/i
const FILE_IN_SKILL = /^skills\/[^/]+\/(?:.*\.\w+$|(?:.*\/)?(?:scripts|references|assets|lib|bin)\b)/
const VARIABLE_NAMES = new RegExp(String.raw`\b(?:(${SKILL_VARIABLE})|${ROOT_VARIABLE})\b`, 'g')

/** Whether the skill has a file or folder at this path. */
export function holds({ files }: Pick<Place, 'files'>, path: string): boolean {
  const normal = posix.normalize(path).replace(/\/$/, '')
  if (!files) return /^(?:scripts|references|assets)\//.test(normal)
  return files.some((file) => file === normal || file.startsWith(`${normal}/`))
}

/** A full stop after a path ends the sentence. */
export function withoutFullStop(path: string): string {
  return path.replace(/(?<=[^./])\.+$/, '')
}

/** The rest of a path from the root, if it leads through the skill's own folder. */
function insideSkill({ name, sourcePath = '' }: Place, path: string): string | undefined {
  const segments = path.split('/')
  const at = segments.slice(0, 4).findIndex((segment) => segment === name || segment === posix.basename(sourcePath))
  const isSkillsFolder =
    segments.slice(0, at).includes('skills') || `/${sourcePath}`.endsWith(`/${segments.slice(0, at + 1).join('/')}`)
  // `skills/other/NAME` is a category, but `skills/other/scripts/NAME` is another skill's file.
  return at >= 0 && at - segments.indexOf('skills') <= 2 && isSkillsFolder
    ? segments.slice(at + 1).join('/')
    : undefined
}

/** Every placeholder and installed path in a text. */
export function* mentionsIn(text: string, place: Place): Generator<Mention> {
  if (!SIGNS.some((sign) => text.includes(sign)) || !MAY_MENTION.test(text)) return
  const ownVariables = new Set(captures(text, /\b([A-Z_]{5,60})=|for ([A-Z_]{5,60}) /g))
  for (const { 0: whole, index: start, groups = {} } of text.matchAll(MENTION)) {
    const written = groups.installed ?? groups.rest ?? ''
    const path = withoutFullStop(written)
    const span = { start, end: start + whole.length - (written.length - path.length), quote: groups.quote ?? '' }
    const name = /[A-Z_]{5,}/.exec(groups.skill ?? '')?.[0]
    // A text that sets the variable itself may mean some other folder by it.
    const isCertain = groups.skill && !(name && !name.startsWith('CLAUDE_') && ownVariables.has(name))
    if (groups.skill || groups.loose) {
      const isOwn = path !== '' && (holds(place, path) || path.startsWith('../'))
      if (isCertain || isOwn) yield { ...span, from: 'skill', path: groups.rest === '' ? './' : path }
      continue
    }
    const inner = insideSkill(place, path)
    const isPlugin = groups.root && (place.sourcePath === '.' || (path !== '' && holds(place, path)))
    if (inner !== undefined && (groups.root || holds(place, inner) || (inner === '' && whole !== written)))
      yield { ...span, from: 'skill', path: inner || (path.endsWith('/') ? './' : '') }
    // The bare folder of another installed skill is an example or a mention, and no use of its files.
    else if (groups.root || FILE_IN_SKILL.test(path))
      yield { ...span, from: isPlugin && !path.startsWith('skills/') ? 'skill' : 'root', path }
  }
}

/** The folder that stands for a skill's plugin: the one that holds `skills/`, unless the skill is all of its source. */
function rootOf(dir: string, { sourcePath }: Pick<Place, 'sourcePath'>): string {
  const parent = posix.dirname(dir)
  return sourcePath !== '.' && posix.basename(parent) === 'skills' ? posix.dirname(parent) : dir
}

/** The variables among the placeholders that a script or a command reads, with their values. */
export function placeholderVariables(
  text: string,
  dir: string,
  place: Pick<Place, 'sourcePath'>,
): Record<string, string> {
  const read = [...new Map([...text.matchAll(VARIABLE_NAMES)].map(([name, isSkills]) => [name, isSkills]))].filter(
    ([name]) => !name.startsWith('SKILLPOD_') && !new RegExp(`\\b${name} ?=(?!"?\\$\\{${name})`).test(text),
  )
  return Object.fromEntries(read.map(([name, isSkills]) => [name, isSkills ? dir : rootOf(dir, place)]))
}

/**
 * The text with each placeholder replaced by the folder that it stands for. `elsewhere` says where a path outside the
 * skill leads, as a path from the skill's folder. One that leads nowhere stays as it was written.
 */
export function resolvePlaceholders(
  text: string,
  place: Place & { dir: string },
  elsewhere: (mention: Mention) => string | undefined = () => undefined,
): string {
  // Every shell and both kinds of YAML quotes take forward slashes, on Windows too.
  const dir = process.platform === 'win32' ? place.dir.replaceAll('\\', '/') : place.dir
  let [resolved, from] = ['', 0]
  for (const mention of mentionsIn(text, place)) {
    const path = elsewhere(mention) ?? (mention.from === 'skill' || mention.path === '' ? mention.path : undefined)
    if (path === undefined) continue
    const base = mention.from === 'root' && path === '' ? rootOf(dir, place) : dir
    resolved += text.slice(from, mention.start) + base + mention.quote + (path && `/${path === './' ? '' : path}`)
    from = mention.end
  }
  return resolved + text.slice(from)
}
