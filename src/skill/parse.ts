import { isMap } from 'yaml'
import { enforceLimit, type Limits } from '../base/limits.js'
import { isRecord } from '../base/text.js'
import { settleDuplicates } from './duplicate-keys.js'
import { decodeText } from './encoding.js'
import { type Sections, splitSections } from './fences.js'
import { scopesOf } from './fields.js'
import { type Draft, draftOf, type Naming, settleDescription, settleName } from './identity.js'
import { readMeta } from './meta.js'
import { type Contents, parseOrdinary, YAML_LINE } from './parse-ordinary.js'
import { lineAt, refusal } from './refusal.js'
import { warnOfUnreadGates } from './requirements.js'
import type { SkillMeta } from './types.js'
import { problemIn, toPlain } from './yaml.js'
import { repairYaml } from './yaml-repair.js'

export interface ParseOptions extends Naming {
  limits: Limits
}

export interface ParsedSkillFile {
  meta: SkillMeta
  frontmatter: Record<string, unknown>
  body: string
  /** What gets stored: the input itself unless it was repaired. */
  bytes: Uint8Array
  repaired: boolean
  warnings: string[]
}

/** JSON spells a value at greater length than YAML does, but only aliases and shared defaults make it this much longer. */
const MAX_EXPANSION = 8

/** Text pasted from a page or a terminal brings characters that cannot be seen, and that break YAML. */
function withoutInvisibles(yaml: string, warnings: string[]): string {
  const printable = yaml.replace(/(?![\t\n\r])(?=\p{ASCII})\p{Cc}/gu, '')
  if (printable !== yaml) warnings.push('Removed control characters from the frontmatter.')
  const spaced = printable.replace(/^([ \u00a0]*[\w-]+)(?:\u00a0+:[ \u00a0]*|:\u00a0[ \u00a0]*)/gm, '$1: ')
  if (spaced !== printable) warnings.push('Changed the no-break spaces after keys to plain spaces.')
  return spaced
}

function validDraft({ yaml: typed, yamlLine }: Sections, warnings: string[]): Draft {
  const yaml = withoutInvisibles(typed, warnings)
  let draft = draftOf(yaml)
  const { contents } = draft.document
  if (problemIn(draft.document) || (contents && !isMap(contents))) draft = draftOf(repairYaml(yaml, yamlLine, warnings))
  const settled = settleDuplicates(draft.yaml, draft.document, yamlLine, warnings)
  return settled === draft.yaml ? draft : draftOf(settled)
}

/** Contents, and what it takes to speak of the author's file, from which a repair makes them differ. */
interface Reading extends Contents {
  typedName: string
  typedYaml: string
  yamlLine: number
}

function readOrdinary(text: string, { limits, rename }: ParseOptions): Reading | undefined {
  const contents = parseOrdinary(text, limits)
  if (!contents || (rename !== undefined && rename !== contents.frontmatter.name)) return undefined
  return { ...contents, typedName: contents.frontmatter.name, typedYaml: contents.yaml, yamlLine: YAML_LINE }
}

function readWithRepairs(text: string, options: ParseOptions, warnings: string[]): Reading {
  const sections = splitSections(text, options.limits, warnings)
  const { open, close, body, yamlLine } = sections
  const described = settleDescription(validDraft(sections, warnings), yamlLine, warnings)
  const { draft, name, typed } = settleName(described, options, warnings)
  const fields = problemIn(draft.document) ? undefined : toPlain(draft.document, yamlLine)
  if (!isRecord(fields) || fields.name !== name || typeof fields.description !== 'string') {
    throw refusal(yamlLine, 'the frontmatter cannot be repaired. Write it as plain "key: value" lines.')
  }
  return {
    frontmatter: { ...fields, name, description: fields.description },
    yaml: draft.yaml,
    head: open + draft.yaml + close,
    body,
    typedName: typed,
    typedYaml: sections.yaml,
    yamlLine,
  }
}

/**
 * Reads a SKILL.md, and repairs just what strict loaders could not read. What cannot be repaired with certainty throws
 * a SkillpodError with the line and the cause.
 */
export function parseSkillFile(input: Uint8Array, options: ParseOptions): ParsedSkillFile {
  const { limits } = options
  enforceLimit(limits, 'instructionsBytes', input.length)
  const { text, encoding } = decodeText(input)
  const warnings = encoding ? [`Converted SKILL.md from ${encoding} to plain UTF-8.`] : []
  const reading = readOrdinary(text, options) ?? readWithRepairs(text, options, warnings)
  const { frontmatter, yaml, head, body, typedName, typedYaml, yamlLine } = reading
  const repaired = encoding !== undefined || head + body !== text
  const bytes = repaired ? Buffer.from(head + body) : input
  enforceLimit(limits, 'instructionsBytes', bytes.length)
  enforceLimit(limits, 'frontmatterBytes', Buffer.byteLength(yaml))
  enforceLimit(limits, 'frontmatterBytes', JSON.stringify(frontmatter).length / MAX_EXPANSION)

  const metadataLine = yamlLine + lineAt(typedYaml, Math.max(0, typedYaml.search(/^metadata/m))) - 1
  const identity = {
    name: frontmatter.name,
    displayName: typedName === frontmatter.name ? undefined : typedName,
    description: frontmatter.description.trim(),
  }
  const meta = readMeta(identity, scopesOf(frontmatter, metadataLine), warnings)
  warnOfUnreadGates(yaml, meta.requires, warnings)
  enforceLimit(limits, 'frontmatterBytes', JSON.stringify(meta).length / MAX_EXPANSION)
  return { meta, frontmatter, body, bytes, repaired, warnings }
}
