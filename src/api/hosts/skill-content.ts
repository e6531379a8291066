import { existsSync, writeFileSync } from 'node:fs'
import { readFile, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { sha256 } from '../../base/digest.js'
import type { HookCommand, Host } from '../../hosts/types.js'
import type { ResolvedSkill } from '../../run/evaluate.js'
import { resolveFolder, resolveInstructions } from '../../run/load/prepare.js'
import { plainVariables, secretVariables } from '../../run/skill-settings.js'
import type { Visibility } from '../../run/visibility.js'
import type { UnpackedFile } from '../../skill/archive.js'
import { OPENAI_FILE, SKILL_FILE } from '../../skill/types.js'
import type { StoreContext } from '../../store/context.js'
import { fetchInstructions } from '../../store/search/instructions.js'
import type { RevisionSummary } from '../../store/skills/summary.js'
import type { Wanted } from '../sync/folder.js'
import { revisionOf } from '../sync/sync.js'
import { addNote, changedLines, howToLoad, markFor, rewrite, writeStub } from './skill-files.js'
import { type Facts, formatVersion, type HostVersion, type Mark } from './version.js'

/** An agent's skills on this machine, and where they come from. */
export interface AgentView {
  context: StoreContext
  agentId: string
  visibility: Visibility
}

/** One skill's folder for one host. */
export interface Placement {
  view: AgentView
  host: Host
  hook: HookCommand
  skill: ResolvedSkill
  dir: string
  userOnly: boolean
  /** By default it costs a request. */
  instructionsOf?(stored: RevisionSummary): Promise<string>
}

function instructionsFor({ view, instructionsOf }: Placement, stored: RevisionSummary): Promise<string> {
  return instructionsOf ? instructionsOf(stored) : fetchInstructions(view.context, stored)
}

/** Where the host has read SKILL.md ahead and that is all of the skill, no archive is needed. */
function isOneFile({ host, skill }: Placement): boolean {
  return skill.stored?.fileCount === 1 && host.preview === 'instructions'
}

async function unpack(placement: Placement, at: string): Promise<UnpackedFile[]> {
  const { skill } = placement
  if (!skill.stored || !isOneFile(placement)) return skill.unpack(at)
  const bytes = Buffer.from(await instructionsFor(placement, skill.stored))
  writeFileSync(join(at, SKILL_FILE), bytes)
  return [{ path: SKILL_FILE, size: bytes.length, executable: false, bytes }]
}

async function writeWhole(placement: Placement, at: string): Promise<Facts> {
  const { view, skill, dir } = placement
  const where = { at, dir, unpacked: await unpack(placement, at), usable: view.visibility.forUser }
  const { needs, siblings, variables, sets, changed } = await resolveFolder(view.context, skill, where)
  const linesOf = async ([path, stored]: [string, Uint8Array]) =>
    changedLines(await readFile(join(at, path), 'utf8'), Buffer.from(stored).toString())
  const lines = (await Promise.all([...changed].map(linesOf))).flat()
  return { prepared: { needs, siblings, variables, sets }, ...(lines.length > 0 && { resolved: { dir, lines } }) }
}

async function writePreview(placement: Placement, stored: RevisionSummary, at: string): Promise<Facts> {
  const { view, skill, dir } = placement
  const text = await instructionsFor(placement, stored)
  const resolved = resolveInstructions(skill, text, { dir, usable: view.visibility.forUser })
  writeFileSync(join(at, SKILL_FILE), resolved)
  return resolved === text ? {} : { resolved: { dir, lines: changedLines(resolved, text) } }
}

/** Most skills have no agents/openai.yaml, and a new one needs no YAML parser. */
async function addMark(dir: string, mark: Mark): Promise<void> {
  const policyFile = join(dir, OPENAI_FILE)
  if (mark === 'openai-policy' && !existsSync(policyFile))
    rewrite(policyFile, () => 'policy:\n  allow_implicit_invocation: false\n')
  else if (mark !== 'none') (await import('./marks.js')).applyMark(dir, mark)
}

/** Whether a load would bring or say anything besides SKILL.md. */
function hasMoreToLoad(placement: Placement): boolean {
  const { skill } = placement
  const needs = Object.values(skill.stored?.needs ?? {}).flat()
  return (
    !isOneFile(placement) || [...needs, ...secretVariables(skill), ...Object.keys(plainVariables(skill))].length > 0
  )
}

/** The agent's skills that decide where a path to a sibling leads. The first release did not note which those are. */
function neighboursOf({ view, skill }: Placement, form: HostVersion['form']): string[] {
  const siblings = skill.stored?.needs?.siblings
  const names = view.visibility.forUser.map(({ name }) => name)
  return names.filter((name) => siblings?.includes(name) ?? form === 'instructions')
}

async function versionOf(
  placement: Placement,
  { form, mark, note = '' }: Pick<HostVersion, 'form' | 'mark'> & { note?: string },
): Promise<string> {
  // A skill that cannot be read fails when it is written, and does not stop the others.
  const revision = await revisionOf(placement.skill).catch(() => 'unreadable')
  const details = sha256(JSON.stringify([note, placement.dir, neighboursOf(placement, form)])).slice(0, 8)
  return formatVersion({ form, revision, mark, details })
}

/** What a skill's folder holds: a preview until `isLoaded`, unless the whole skill costs no more. */
export async function contentOf(placement: Placement, isLoaded: boolean): Promise<Wanted> {
  const { host, hook, skill, userOnly } = placement
  const { stored, meta } = skill
  const form = isLoaded || !stored || isOneFile(placement) ? 'whole' : host.preview
  const mark = markFor(host, meta, userOnly)
  // Without a hook, only this note leads from the user's invocation to a load.
  const hasNote = host.loader === 'tool' ? hasMoreToLoad(placement) : form !== 'whole'
  const note = hasNote ? howToLoad(host, hook, skill.name) : ''
  const fill = async (at: string): Promise<Facts> => {
    if (form === 'stub') {
      writeStub(at, meta, note)
      return {}
    }
    const facts = await (stored && form === 'instructions'
      ? writePreview(placement, stored, at)
      : writeWhole(placement, at))
    if (note) addNote(at, host, note)
    return facts
  }
  const write = async (at: string): Promise<Facts> => {
    const facts = await fill(at)
    await addMark(at, mark)
    return facts
  }
  return { version: await versionOf(placement, { form, mark, note }), write }
}

/** For a host that reads instructions ahead, until they have arrived. The host may keep this text after that. */
export async function stubOf(placement: Placement): Promise<Wanted> {
  const { host, skill, dir, userOnly } = placement
  const mark = markFor(host, skill.meta, userOnly)
  const note =
    host.loader === 'tool'
      ? `For this skill's instructions, call skillpod's tool \`load_skill\` with the name \`${skill.name}\`.`
      : `This skill's instructions have been fetched since. Read ${join(dir, SKILL_FILE)}, and follow them.`
  const write = async (at: string): Promise<Facts> => {
    writeStub(at, skill.meta, note)
    await addMark(at, mark)
    return {}
  }
  return { version: await versionOf(placement, { form: 'stub', mark, note }), write }
}

/** A sibling's files, where another skill's scripts look for them. With its SKILL.md, the host would list it twice. */
export async function filesOf(placement: Placement): Promise<Wanted> {
  const write = async (at: string): Promise<Facts> => {
    const facts = await writeWhole(placement, at)
    await rm(join(at, SKILL_FILE))
    writeFileSync(join(at, '.gitignore'), '*\n')
    return facts
  }
  return { version: await versionOf(placement, { form: 'files', mark: 'none' }), write }
}
