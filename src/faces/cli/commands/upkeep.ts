import { type Command, Option } from 'commander'
import { decimal, define } from '../arguments.js'

export function registerUpkeep(program: Command): void {
  define(program, 'doctor', 'check the login, access, the store and the sandbox')
    .option('--repair', 'rebuild the catalog, finish interrupted work, and adopt outside edits')
    .addOption(
      new Option('--server', "instead, try what skillpod needs of the Pod's server, in a scratch folder").conflicts(
        'repair',
      ),
    )
    .jsonAction(() => import('../actions/doctor.js'), 'doctor')

  define(program, 'gc', 'delete old revisions that nothing needs')
    .option('--grace-days <days>', 'keep all that was in use this recently', decimal, 30)
    .option('--dry-run', 'show what would go, and delete nothing')
    .jsonAction(() => import('../actions/gc.js'), 'gc')

  define(program, 'backup <file>', 'write skills, history, agents and settings to a file')
    .option('--credentials', 'include keys, unencrypted')
    .option('--force', 'replace the file if it exists')
    .jsonAction(() => import('../actions/backup.js'), 'backup')

  define(program, 'restore <file>', 'merge a backup into this Pod')
    .option('--force', 'replace skills, agents and settings that have the same names')
    .jsonAction(() => import('../actions/backup.js'), 'restore')
}
