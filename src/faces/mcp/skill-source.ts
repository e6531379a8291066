import { ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/server'
import type { Skill, SkillSource } from '@modelcontextprotocol/server/ext/skills'
import { SKILL_FILE } from '../../api/format.js'
import { listLoadedFiles, readInstructions, readLoadedFile } from '../../api/runs/manifest.js'
import type { FileEntry, Manifest, ResolvedSkill, Run } from '../../api/types.js'
import { exactText } from '../../base/bytes.js'
import { sha256 } from '../../base/digest.js'
import { ignoring, warningFrom } from '../../base/errors.js'

// Few clients use the extension, and this brings the parser of SKILL.md with it.
const conform = () => import('./conform.js')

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

/** The entry for a skill with its SKILL.md as it is served. */
async function servedEntry(run: Run, name: string, files: FileEntry[], instructions: Uint8Array): Promise<Skill> {
  const { bytes, frontmatter } = await (await conform()).servedInstructions(run, name, instructions)
  const served = { sha256: sha256(bytes), size: bytes.length }
  return entryOf(name, {
    frontmatter,
    files: files.map((file) => (file.path === SKILL_FILE ? { ...file, ...served } : file)),
  })
}

const notServed = ignoring('not-found', 'denied', 'invalid')

/** A run's skills as the MCP skills extension (SEP-2640) asks for them. A listing loads no skill. */
export function skillSource(run: Run): SkillSource {
  /** The served entries that have been worked out. One holds for as long as the run holds that skill's manifest. */
  const served = new Map<string, { manifest: Manifest; entry: Skill }>()

  async function entryFor(skill: ResolvedSkill, purpose: 'list' | 'get'): Promise<Skill> {
    const { name, stored } = skill
    const manifest = await skill.manifest()
    const known = served.get(name)
    // A folder can be edited at any time, so only the run's copy of it says what a read will give.
    const needsCopy = purpose === 'get' && !stored
    if (!needsCopy && known?.manifest === manifest) return known.entry
    if (purpose === 'list' && stored && !(await conform()).isDoubtful(manifest.frontmatter))
      return entryOf(name, manifest)
    const entry = needsCopy
      ? await servedEntry(run, name, await listLoadedFiles(run, name), await readLoadedFile(run, name, SKILL_FILE))
      : await servedEntry(run, name, manifest.files, await readInstructions(run, skill))
    served.set(name, { manifest, entry })
    return entry
  }

  const getEntry = async (name: string): Promise<Skill> => {
    await run.verify({ allowRecent: true, allowOutage: true })
    return entryFor(run.visibility.require(name, 'model'), 'get')
  }

  const listed = (skill: ResolvedSkill): Promise<Skill | undefined> =>
    entryFor(skill, 'list').catch((error: unknown) => {
      run.report.warn(warningFrom(error, 'mcp-skill-left-out', `${skill.name} is left out of skills/list.`, skill.name))
      return undefined
    })
  const readResource = async (name: string, path: string) => {
    const stored = await readLoadedFile(run, name, path)
    const bytes = path === SKILL_FILE ? (await (await conform()).servedInstructions(run, name, stored)).bytes : stored
    const text = exactText(bytes)
    if (text === undefined) return { bytes, mimeType: 'application/octet-stream' }
    return { text, mimeType: path.endsWith('.md') ? MARKDOWN : 'text/plain' }
  }
  return {
    async list({ cursor = '0' }) {
      if (!/^\d+$/.test(cursor)) throw new ProtocolError(ProtocolErrorCode.InvalidParams, 'Invalid cursor')
      const all = run.visibility.forModel
      const end = Number(cursor) + PAGE_SIZE
      const entries = await run.verification.impatiently(() => Promise.all(all.slice(Number(cursor), end).map(listed)))
      return { skills: entries.flatMap((skill) => skill ?? []), ...(end < all.length && { nextCursor: `${end}` }) }
    },
    async get(uri) {
      const file = parseUri(uri)
      return file?.path === SKILL_FILE ? getEntry(file.name).catch(notServed) : undefined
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
