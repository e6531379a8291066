import { join } from 'node:path'
import { resolveOrRecall } from '../../run/last-known.js'
import { outageWarning } from '../../run/offline-rules.js'
import { layOutPrompt, type PromptEntry, type PromptOptions } from '../../run/prompt.js'
import type { LeftOut } from '../../run/resolve.js'
import { Visibility } from '../../run/visibility.js'
import type { Context } from '../../run/worker.js'
import { SKILL_FILE } from '../../skill/types.js'

export interface ContextCost {
  characters: number
  /** An estimate, since each model counts in its own way. */
  tokens: number
}

/** What one skill takes of the prompt, in every request of a run. */
export interface SkillCost extends ContextCost, Pick<PromptEntry, 'name' | 'shown'> {}

export interface PromptPreview {
  prompt: string
  skills: string[]
  hidden: LeftOut[]
  /** One for each of `skills`. */
  costs: SkillCost[]
  /** The whole prompt. */
  total: ContextCost
}

const BYTES_IN_A_TOKEN = 4

function costOf(text: string): ContextCost {
  return { characters: text.length, tokens: Math.ceil(Buffer.byteLength(text) / BYTES_IN_A_TOKEN) }
}

export async function previewPrompt(
  context: Context,
  agentId: string,
  options: PromptOptions = {},
): Promise<PromptPreview> {
  const { env, config, report } = context.machine
  const resolved = await resolveOrRecall(context, agentId)
  if (resolved.asOf && resolved.outage) report.warn(outageWarning(resolved.asOf, resolved.outage))
  for (const warning of resolved.warnings) report.warn(warning)
  const { forModel, hidden } = new Visibility(resolved)
  const dir = env.SKILLPOD_SKILLS_DIR ?? '$SKILLPOD_SKILLS_DIR'
  const skills = forModel.map(({ name, meta }) => ({
    name,
    description: meta.description,
    location: join(dir, name, SKILL_FILE),
  }))
  const { prompt, entries } = layOutPrompt(skills, config.promptBudget, options)
  const costs = entries.map(({ name, shown, text }) => ({ name, shown, ...costOf(text) }))
  return { prompt, skills: skills.map(({ name }) => name), hidden, costs, total: costOf(prompt) }
}
