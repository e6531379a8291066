import { isDeepStrictEqual } from 'node:util'
import { stringify } from 'yaml'
import { isRecord } from '../base/text.js'

type Frontmatter = Record<string, unknown>

const asText = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value))
const cut = (value: unknown, length: number): string => [...asText(value)].slice(0, length).join('')

/**
 * MCP clients refuse frontmatter that goes beyond the Agent Skills specification, as nested `metadata` does.
 * This gives the nearest form that they take, or undefined if they take it as it is.
 */
export function conformingFrontmatter(frontmatter: Frontmatter): Frontmatter | undefined {
  const { description, compatibility, metadata, ...others } = frontmatter
  const conforming: Frontmatter = { ...others, description: cut(description, 1024) }
  if (compatibility) conforming.compatibility = cut(compatibility, 500)
  if (isRecord(metadata)) {
    conforming.metadata = Object.fromEntries(Object.entries(metadata).map(([key, value]) => [key, asText(value)]))
  }
  return isDeepStrictEqual(conforming, { ...frontmatter }) ? undefined : conforming
}

/** A stored SKILL.md, whose fences are always plain, with other frontmatter. */
export function withFrontmatter(text: string, frontmatter: Frontmatter): string {
  return text.replace(/^\ufeff?---.*?\n---/s, () => `---\n${stringify(frontmatter, { lineWidth: 0 })}---`)
}
