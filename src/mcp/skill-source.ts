import { readFile } from 'node:fs/promises'
import { ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/server'
import type { Skill, SkillSource } from '@modelcontextprotocol/server/ext/skills'
import { codeOf, messageOf } from '../base/errors.js'
import { SKILL_FILE } from '../skill/types.js'
import type { JudgedSkill } from '../worker/judge.js'
import type { Run } from '../worker/run.js'
import { type Manifest, readManifest } from '../worker/tools/manifest.js'
import { exactText, locateResource } from '../worker/tools/resource.js'
import { conformingFrontmatter, withFrontmatter } from './conform.js'

const PAGE_SIZE = 100
const MARKDOWN = 'text/markdown'

function uriOf(name: string, path: string): string {
  return `skill://${[name, ...path.split('/')].map(encodeURIComponent).join('/')}`
}

function parseUri(uri: string): { name: string; path: string } | undefined {
  const [, name, path] = /^skill:\/\/([^/]+)\/([^?#]+)$/.exec(uri) ?? []
  if (!name || !path) return undefined
  try {
    return { name: decodeURIComponent(name), path: decodeURIComponent(path) }
  } catch {
    // A malformed escape names no file.
    return undefined
  }
}

function entryOf(name: string, { frontmatter, files }: Manifest): Skill {
  const conforming = conformingFrontmatter(frontmatter)
  const resources = files.map(({ path, sha256, size }) => ({
    uri: uriOf(name, path),
    digest: `sha256:${sha256}`,
    size,
  }))
  return {
    uri: uriOf(name, SKILL_FILE),
    frontmatter: (conforming ?? frontmatter) as Skill['frontmatter'],
    // The digest of a rewritten SKILL.md is not known without its archive.
    resources: conforming ? 'dynamic' : resources,
  }
}

function notServed(error: unknown): undefined {
  if (['not-found', 'denied', 'invalid'].includes(codeOf(error) ?? '')) return undefined
  throw error
}

/** A run's skills as the MCP skills extension (SEP-2640) asks for them. Only reading a file downloads a skill. */
export function skillSource(run: Run): SkillSource {
  const entry = async (skill: JudgedSkill): Promise<Skill> => entryOf(skill.name, await readManifest(run.store, skill))
  const listed = (skill: JudgedSkill): Promise<Skill | undefined> =>
    entry(skill).catch((error: unknown) => {
      if (codeOf(error) === 'unreachable') throw error
      run.store.machine.report.warn(`${skill.name} is left out of skills/list: ${messageOf(error)}`)
      return undefined
    })
  const readResource = async (name: string, path: string) => {
    const bytes = await readFile(await locateResource(await run.load(name), path))
    const text = exactText(bytes)
    if (text === undefined) return { bytes, mimeType: 'application/octet-stream' }
    if (path !== SKILL_FILE) return { text, mimeType: path.endsWith('.md') ? MARKDOWN : 'text/plain' }
    const { frontmatter } = await readManifest(run.store, await run.require(name))
    const conforming = conformingFrontmatter(frontmatter)
    return { text: conforming ? withFrontmatter(text, conforming) : text, mimeType: MARKDOWN }
  }
  return {
    async list({ cursor = '0' }) {
      if (!/^\d+$/.test(cursor)) throw new ProtocolError(ProtocolErrorCode.InvalidParams, 'Invalid cursor')
      const all = run.visibility.forModel
      const end = Number(cursor) + PAGE_SIZE
      const entries = await Promise.all(all.slice(Number(cursor), end).map(listed))
      return { skills: entries.flatMap((skill) => skill ?? []), ...(end < all.length && { nextCursor: `${end}` }) }
    },
    async get(uri) {
      const file = parseUri(uri)
      return file?.path === SKILL_FILE ? run.require(file.name).then(entry, notServed) : undefined
    },
    async read(uri) {
      const file = parseUri(uri)
      return file && readResource(file.name, file.path).catch(notServed)
    },
    async listResources() {
      return run.skills.map((skill) => ({ ...skill, uri: uriOf(skill.name, SKILL_FILE), mimeType: MARKDOWN }))
    },
  }
}
