import { findProgram } from '../../base/find-program.js'
import type { ResolvedSkill } from '../../run/evaluate.js'
import { loadedText } from '../../run/load/loaded-text.js'
import { notesFor } from '../../run/load/notes.js'
import { NeedChecker } from '../../run/needs/absent.js'
import { secretVariables } from '../../run/skill-settings.js'
import type { Placement } from './skill-content.js'
import type { Facts } from './version.js'

/** What the model has to know besides a skill's instructions, as Markdown. For most skills it is empty. */
export async function hostNotes(
  placement: Placement,
  prepared: NonNullable<Facts['prepared']>,
  { usable, more, isRun }: { usable: ResolvedSkill[]; more: string[]; isRun: boolean },
): Promise<string> {
  const { view, host, hook, skill, dir } = placement
  const { machine } = view.context
  // A host passes few variables to an MCP server, so one that is missing there may well be set in the host's shell.
  const needs = host.loader === 'tool' && !isRun ? { ...prepared.needs, variables: [] } : prepared.needs
  // The hooks start skillpod by its full path, so it need not be on PATH. A login shell may also drop a run's PATH.
  const isOnPath = !host.confinedShell && (isRun || findProgram('skillpod', machine.env))
  const program = isOnPath ? undefined : hook.words.slice(0, 2)
  const agent = { id: view.agentId, shell: false }
  const destination = { dir, usable, hidden: view.visibility.hidden, agent, program }
  const notes = await notesFor(view.context, skill, destination, { ...prepared, needs }, new NeedChecker(machine))
  if (host.confinedShell && secretVariables(skill).length > 0)
    notes.push("skillpod's exec cannot work in your shell's own sandbox, so ask to run it outside that.")
  return loadedText({ instructions: '', notes: [...notes, ...more] }).trim()
}
