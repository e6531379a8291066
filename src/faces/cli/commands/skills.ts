import type { Command } from 'commander'
import { collect, collectList, define, OFFLINE_FLAG } from '../arguments.js'

const revisions = () => import('../actions/revisions.js')

export function registerSkills(program: Command): void {
  define(program, 'add', 'add skills from folders, archives, URLs, git or npm')
    .argument('[source...]', 'a path, URL, owner/repo, owner/repo@skill or npm:name')
    .option('--agent <id>', 'also assign them to this agent, which is made if it is new')
    .option('--skill <names>', 'take only these skills', collectList)
    .option('--pick', 'choose the skills from a list')
    .option('--with-siblings', "also take the source's skills that these use")
    .option('--as <name>', 'give the one skill another name')
    .option('--ref <ref>', 'a git branch, tag or commit, or an npm version')
    .option('--path <folder>', 'look only in this folder of the source')
    .option('--nested', 'also add skills that lie inside other skills')
    .option('--include <pattern>', "take these of a folder's ignored files all the same", collect)
    .option('--from-lock <file>', 'add what a lock of `skillpod lock` or of the `skills` command lists')
    .option('--with-login', 'present your Pod login to a source on another server')
    .option('--force', 'replace a skill from another source, or an edit')
    .option('--strict-scan', 'also block skills with critical audit findings')
    .option('--allow-blocked', 'take this revision even if the audit blocks it')
    .option('--dry-run', 'show what would happen, and write nothing')
    .jsonAction(() => import('../actions/add.js'), 'add')

  define(program, 'list', 'list skills, and whether each can run here')
    .alias('ls')
    .option('--agent <id>', "only this agent's skills")
    .option('--eligible', 'only skills that are ready')
    .option('-v, --verbose', 'show requirements, and what shadows what')
    .option(...OFFLINE_FLAG)
    .jsonAction(() => import('../actions/list.js'), 'list')

  define(program, 'info <skill>', "show a skill's requirements, source and files")
    .alias('status')
    .option('--agent <id>', 'as this agent has it')
    .jsonAction(() => import('../actions/info.js'), 'info')

  define(program, 'pull [skill...]', "write skills' files to a folder")
    .requiredOption('--to <dir>', 'each skill goes to DIR/name')
    .option('--all', 'every skill in the Pod')
    .option('--revision <id>', 'an earlier revision of the one skill')
    .option('--original', "the author's SKILL.md, where it had to be repaired")
    .option('--force', 'replace folders that hold other content')
    .jsonAction(() => import('../actions/pull.js'), 'pull')

  define(program, 'edit <skill>', 'open a skill in your editor, and save the result as a revision')
    .argument('[file]', 'a path in the skill, or . for its folder (default: SKILL.md)')
    .option('--allow-blocked', 'save it even if the audit blocks it')
    .jsonAction(() => import('../actions/edit.js'), 'edit')

  define(program, 'push', 'save your edits of pulled, synced or connected copies as revisions')
    .argument('<folder...>', "a skill's folder, or a folder of them")
    .option('--include <pattern>', "take these of a folder's ignored files all the same", collect)
    .option('--force', 'save it even though the skill has changed since the copy was made')
    .option('--strict-scan', 'also block skills with critical audit findings')
    .option('--allow-blocked', 'save it even if the audit blocks it')
    .option('--dry-run', 'show what would happen, and write nothing')
    .jsonAction(() => import('../actions/edit.js'), 'push')

  define(program, 'remove <skill...>', 'remove skills, with their assignments and settings')
    .alias('rm')
    .jsonAction(revisions, 'remove')

  define(program, 'history <skill>', "list a skill's revisions").jsonAction(revisions, 'history')

  define(program, 'diff <skill>', 'show what changed between two revisions')
    .argument('[from]', 'the revision before the current one, by default')
    .argument('[to]', 'the current revision, by default')
    .jsonAction(revisions, 'diff')

  define(program, 'rollback <skill>', 'make an earlier revision current, or bring back a removed skill')
    .argument('[revision]', 'the one before the current one, by default')
    .jsonAction(revisions, 'rollback')

  define(program, 'new <name>', 'start a skill in a new folder')
    .option('--description <text>', 'what it does, and when to use it')
    .option('--dir <dir>', 'where to make its folder', '.')
    .jsonAction(() => import('../actions/new.js'), 'newSkill')
}

export function registerUpdates(program: Command): void {
  define(program, 'lock', "print each skill's source and revision, as JSON for `add --from-lock`")
    .option('--agent <id>', "only this agent's skills")
    .jsonAction(() => import('../actions/update.js'), 'lock')

  define(program, 'outdated [skill...]', 'list the skills whose source has changed')
    .option('--diff', 'show what each source has changed')
    .option('--with-login', 'present your Pod login to sources on other servers')
    .jsonAction(() => import('../actions/update.js'), 'outdated')

  define(program, 'update [skill...]', 'take the latest from the sources of all skills, or of some')
    .option('--force', 'replace your edits, instead of merging them')
    .option('--keep-mine', 'where an edit and its source conflict, keep the edit')
    .option('--with-login', 'present your Pod login to sources on other servers')
    .option('--strict-scan', 'also block skills with critical audit findings')
    .option('--allow-blocked', 'take these revisions even if the audit blocks them')
    .option('--dry-run', 'show what would happen, and write nothing')
    .jsonAction(() => import('../actions/update.js'), 'update')
}
