import { z } from 'zod'

const words = z.array(z.string().trim().min(1).max(200)).max(1000)
const line = z.string().trim().min(1).max(200)

export const agentIdSchema = z
  .string()
  .regex(/^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_-]{0,63}$/u, 'use 1 to 64 letters, digits, hyphens and underscores')

export const agentInputSchema = z.strictObject({
  name: line.nullish(),
  description: z.string().max(4096).nullish(),
  instructions: z.string().max(1_000_000).nullish(),
  provider: line.nullish(),
  model: line.nullish(),
  temperature: z.number().min(0).max(2).nullish(),
  tools: words.nullish(),
  enabled: z.boolean().nullish(),
  capabilities: words.nullish(),
  autoDiscover: z.boolean().nullish(),
  allow: words.nullish(),
  deny: words.nullish(),
  maxConcurrent: z.number().int().min(1).max(1000).nullish(),
  timeoutSeconds: z.number().positive().max(86_400).nullish(),
  write: z.enum(['none', 'pod', 'workspace', 'both']).nullish(),
  shell: z.boolean().nullish(),
})

export const skillSelection = z.object({
  all: z.boolean().optional().meta({ description: 'Every skill, in place of names.' }),
  source: z.string().min(1).optional().meta({ description: 'Only skills that were added from this source.' }),
})

export const assignInput = z.object({
  enabled: z.boolean().optional(),
  priority: z.int().optional(),
  pin: z
    .union([z.string().min(1), z.literal(true), z.null()])
    .optional()
    .meta({ description: 'A revision, true for the current one, or null to follow the latest.' }),
  ...skillSelection.shape,
  withSiblings: z.boolean().optional().meta({ description: 'Also assign the skills that these use.' }),
})

export type AssignInput = z.input<typeof assignInput>
export type SkillSelection = z.input<typeof skillSelection>
