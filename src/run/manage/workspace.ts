import { randomUUID } from 'node:crypto'
import { cp, lstat, mkdir, mkdtemp, readFile, realpath, rm, writeFile } from 'node:fs/promises'
import { dirname, join, sep } from 'node:path'
import { explain } from '../../base/diagnostics.js'
import { ignoreMissing, SkillpodError } from '../../base/errors.js'
import { rename } from '../../base/files.js'
import { makePrivateDir, writePrivateFile } from '../../base/private-files.js'
import { quotePowerShell, quoteShell } from '../../base/text.js'
import { fileMode } from '../../skill/archive.js'
import { pathInside } from '../../skill/paths.js'
import type { SkillFile } from '../../skill/types.js'
import { readLocalLayers, workspaceSkillsDir } from '../../store/local-layers.js'
import { admit } from '../../store/skills/admit.js'
import type { ResolvedSkill } from '../evaluate.js'
import { storedBytes } from '../load/copy.js'
import type { Run } from '../run.js'
import type { Destination, Written } from './destination.js'

/** Where a path really leads, though its last parts may not exist yet. */
async function realLocation(path: string): Promise<string> {
  const real = await realpath(path).catch(ignoreMissing)
  return real ?? join(await realLocation(dirname(path)), path.slice(dirname(path).length))
}

async function assertNoLinks(root: string, path: string): Promise<void> {
  const expected = join(await realLocation(root), path.slice(root.length))
  if (!path.startsWith(root + sep) || (await realLocation(path)) !== expected) {
    throw new SkillpodError('denied', `${path} is reached through a link, or is no skill's own, so it was not changed.`)
  }
}

/** Puts `before` back at `target`, or without it removes `target`. On Windows it is for PowerShell. */
function undoCommand(target: string, before?: string): string {
  if (process.platform !== 'win32')
    return (before ? ['cp', '-Rp', before, target] : ['rm', '-r', target]).map(quoteShell).join(' ')
  return before
    ? `Copy-Item -Recurse -LiteralPath ${quotePowerShell(before)} ${quotePowerShell(target)}`
    : `Remove-Item -Recurse -LiteralPath ${quotePowerShell(target)}`
}

/** Keeps what is at `target`, with who changed it and when. Returns the command that puts it back. */
async function keepForUndo({ context, agent }: Run, name: string, target: string): Promise<string> {
  const at = new Date().toISOString()
  const history = join(context.machine.home.data, 'workspace-history', name)
  await makePrivateDir(history)
  const record = await mkdtemp(join(history, `${at.replaceAll(':', '')}-`))
  const before = join(record, 'before')
  const existed = await lstat(target).catch(ignoreMissing)
  if (existed) await cp(target, before, { recursive: true, verbatimSymlinks: true })
  const undo = undoCommand(target, existed && before)
  await writePrivateFile(join(record, 'change.json'), JSON.stringify({ at, agent: agent.url, target, undo }, null, 2))
  return undo
}

async function replaceFile(target: string, { bytes, executable }: SkillFile): Promise<void> {
  const draft = join(dirname(target), `.${randomUUID()}.tmp`)
  await mkdir(dirname(target), { recursive: true })
  try {
    await writeFile(draft, bytes, { mode: fileMode(executable), flag: 'wx' })
    await rename(draft, target)
  } finally {
    await rm(draft, { force: true })
  }
}

/** A skill in the workspace's skills folder. Only the file that changes is written, so the user's others stay. */
export function workspaceDestination(run: Run, name: string, held?: ResolvedSkill): Destination {
  const { machine } = run.context
  const root = workspaceSkillsDir(machine)
  const dir = held?.location ?? pathInside(root, name)
  return {
    async read(path) {
      if (!held) {
        if (!(await lstat(dir).catch(ignoreMissing))) return []
        throw new SkillpodError('conflict', `${dir} exists already. Choose another name.`)
      }
      const loaded = await run.load(name)
      const seen =
        (await storedBytes(run, name, path)) ?? (await readFile(join(loaded.dir, path)).catch(() => undefined))
      const { skills } = await readLocalLayers(machine, ['workspace'])
      const files = (await skills.find((skill) => skill.dir === dir)?.read())?.files
      const present = files?.find((file) => file.path === path)?.bytes
      if (!files || (seen && present ? Buffer.compare(seen, present) !== 0 : seen !== present)) {
        throw new SkillpodError('conflict', `${path} of ${name} has changed since you loaded it. Read it again.`)
      }
      return files
    },
    async save(skill, path): Promise<Written> {
      const warnings = admit(skill, {}).warnings.map((warning) => explain(warning, run.report.wording))
      const target = pathInside(dir, path)
      await assertNoLinks(root, target)
      const file = skill.files.find((candidate) => candidate.path === path)
      const undo = await keepForUndo(run, name, held ? target : dir)
      await (file ? replaceFile(target, file) : rm(target))
      return { summary: `${file ? 'Saved' : 'Deleted'} ${target}.`, undo, warnings }
    },
    async remove(): Promise<Written> {
      await assertNoLinks(root, dir)
      const undo = await keepForUndo(run, name, dir)
      await rm(dir, { recursive: true })
      return { summary: `Deleted ${dir}.`, undo }
    },
  }
}
