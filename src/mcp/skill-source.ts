import { readFile } from 'node:fs/promises'
import { ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/server'
import type { Skill, SkillSource } from '@modelcontextprotocol/server/ext/skills'
import { sha256 } from '../base/digest.js'
import { codeOf, messageOf } from '../base/errors.js'
import { SKILL_FILE } from '../skill/types.js'
import type { JudgedSkill } from '../worker/judge.js'
import type { Run } from '../worker/run.js'
import { type Manifest, readInstructions, readManifest } from '../worker/tools/manifest.js'
import { exactText, locateResource } from '../worker/tools/resource.js'
import { isDoubtful, servedInstructions } from './conform.js'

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
  return {
    uri: uriOf(name, SKILL_FILE),
    frontmatter: frontmatter as Skill['frontmatter'],
    resources: files.map(({ path, sha256, size }) => ({ uri: uriOf(name, path), digest: `sha256:${sha256}`, size })),
  }
}

const exactEntries = new WeakMap<JudgedSkill['meta'], Skill>()

/** The entry for a skill's SKILL.md as it is served, which takes a look at that file. */
async function exactEntry({ store }: Run, skill: JudgedSkill): Promise<Skill> {
  const known = exactEntries.get(skill.meta)
  if (known) return known
  const manifest = await readManifest(store, skill)
  const { bytes, frontmatter } = await servedInstructions(await readInstructions(store, skill), manifest.frontmatter)
  const served = { sha256: sha256(bytes), size: bytes.length }
  const files = manifest.files.map((file) => (file.path === SKILL_FILE ? { ...file, ...served } : file))
  const entry = entryOf(skill.name, { frontmatter, files })
  exactEntries.set(skill.meta, entry)
  return entry
}

/** As `exactEntry`, but a skill in the catalog stays unread unless its frontmatter gives a reason. */
async function listedEntry(run: Run, skill: JudgedSkill): Promise<Skill> {
  const manifest = await readManifest(run.store, skill)
  const needsText = !skill.stored || exactEntries.has(skill.meta) || isDoubtful(manifest.frontmatter)
  return needsText ? exactEntry(run, skill) : entryOf(skill.name, manifest)
}

function notServed(error: unknown): undefined {
  if (['not-found', 'denied', 'invalid'].includes(codeOf(error) ?? '')) return undefined
  throw error
}

/** A run's skills as the MCP skills extension (SEP-2640) asks for them. Only reading a file loads a skill. */
export function skillSource(run: Run): SkillSource {
  const listed = (skill: JudgedSkill): Promise<Skill | undefined> =>
    listedEntry(run, skill).catch((error: unknown) => {
      if (codeOf(error) === 'unreachable') throw error
      run.store.machine.report.warn(`${skill.name} is left out of skills/list: ${messageOf(error)}`)
      return undefined
    })
  const readResource = async (name: string, path: string) => {
    const stored = await readFile(await locateResource(await run.load(name), path))
    const manifest = path === SKILL_FILE && (await readManifest(run.store, await run.require(name)))
    const bytes = manifest ? (await servedInstructions(stored, manifest.frontmatter)).bytes : stored
    const text = exactText(bytes)
    if (text === undefined) return { bytes, mimeType: 'application/octet-stream' }
    return { text, mimeType: path.endsWith('.md') ? MARKDOWN : 'text/plain' }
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
      return file?.path === SKILL_FILE
        ? run.require(file.name).then((skill) => exactEntry(run, skill), notServed)
        : undefined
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
