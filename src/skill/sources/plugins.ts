import { posix } from 'node:path'
import type { Warning } from '../../base/diagnostics.js'
import { messageOf } from '../../base/errors.js'
import { enforceLimit, type Limits } from '../../base/limits.js'
import { decodeUnicode, isRecord } from '../../base/text.js'
import type { Fields } from '../fields.js'
import { withoutSecrets } from './secrets.js'
import { below, nodeAt, type TreeFolder, type TreeNode } from './tree.js'

const MANIFEST_FOLDERS = ['.claude-plugin', '.codex-plugin', '.cursor-plugin', '.github/plugin', '.agents/plugins']
const MARKETPLACES = MANIFEST_FOLDERS.map((folder) => `${folder}/marketplace.json`)
const MANIFESTS = [...MANIFEST_FOLDERS.map((folder) => `${folder}/plugin.json`), 'gemini-extension.json']

/** What a plugin may hold besides skills: its key in a manifest, and where it lies if the manifest does not say. */
const OTHER_PARTS = [
  { title: 'hooks', key: 'hooks', paths: ['hooks/hooks.json', 'hooks.json'] },
  { title: 'commands', key: 'commands', paths: ['commands'] },
  { title: 'agents', key: 'agents', paths: ['agents'] },
  { title: 'MCP servers', key: 'mcpServers', paths: ['.mcp.json'] },
  { title: 'language servers', key: 'lspServers', paths: ['.lsp.json'] },
  { title: 'output styles', key: 'outputStyles', paths: ['output-styles'] },
]

export interface Plugins {
  /** The folders that manifests give as skills, or as folders of skills. */
  listed: Set<string>
  /** What the plugins hold that is not taken. */
  notices: Warning[]
}

export function mayHoldManifest(nodes: TreeNode[]): boolean {
  return nodes.some(({ name }) => MANIFESTS.some((path) => path.split('/')[0] === name))
}

/** The folder that a manifest, or a folder of manifests, describes. */
export function folderDescribedBy(path: string): string | undefined {
  const known = [...MARKETPLACES, ...MANIFESTS, ...MANIFEST_FOLDERS.filter((name) => !name.includes('/'))]
  const ending = known.find((each) => `/${path}`.endsWith(`/${each}`))
  return ending && (path.slice(0, -ending.length - 1) || '.')
}

const textOf = (value: unknown): string | undefined => (typeof value === 'string' && value ? value : undefined)
const joined = (...paths: string[]): string => posix.join(...paths).replace(/(?<=.)\/$/, '')

/** The arguments of `add` for a plugin that is kept somewhere else. */
function remoteSource(source: unknown): string[] {
  const fields = isRecord(source) ? source : { url: source }
  const name = textOf(fields.package)
  const address = fields.source === 'npm' ? name && `npm:${name}` : (textOf(fields.repo) ?? textOf(fields.url))
  if (!address || address.startsWith('-')) return []
  const [ref, path] = [textOf(fields.sha) ?? textOf(fields.ref) ?? textOf(fields.version), textOf(fields.path)]
  return [withoutSecrets(address), ...(ref ? ['--ref', ref] : []), ...(path ? ['--path', path] : [])]
}

function localSource(source: unknown = '.'): string | undefined {
  if (isRecord(source)) return source.source === 'local' ? textOf(source.path) : undefined
  return typeof source === 'string' && !source.includes(':') ? source : undefined
}

/** Reads the marketplaces and plugin manifests in these folders of a tree. Nothing that they point to is fetched. */
export function readPlugins(root: TreeFolder, folders: string[], limits: Limits): Plugins {
  const found: Plugins = { listed: new Set(), notices: [] }
  const described = new Set<string>()
  const notice = (code: string, subject: string, problem: string, next?: Warning['next']): void => {
    if (found.notices.every((other) => other.problem !== problem)) found.notices.push({ code, subject, problem, next })
  }

  const read = (dir: string, paths: string[]): Fields[] =>
    paths.flatMap((path) => {
      const file = nodeAt(root, below(dir, path))
      if (file?.kind !== 'file') return []
      try {
        enforceLimit(limits, 'instructionsBytes', file.stat().size)
        const fields: unknown = JSON.parse(decodeUnicode(file.read()))
        if (isRecord(fields)) return [fields]
        throw new Error('it holds no object')
      } catch (error) {
        const problem = `${below(dir, path)} cannot be read (${messageOf(error)}), so what it lists may be missing.`
        notice('unreadable-manifest', below(dir, path), problem)
        return []
      }
    })

  const describe = (dir: string, entry: Fields): void => {
    const manifests = [entry, ...read(dir, MANIFESTS)]
    const name = manifests.map((fields) => textOf(fields.name)).find(Boolean) ?? (dir === '.' ? root.name : dir)
    for (const path of manifests.flatMap(({ skills }) => [skills].flat().flatMap((each) => textOf(each) ?? []))) {
      const folder = joined(dir, path).replace(/\/SKILL\.md$/i, '')
      if (nodeAt(root, folder)) found.listed.add(folder)
      else if (!path.includes('*'))
        notice('skill-missing', folder, `The plugin ${name} lists ${path}, which is not there.`)
    }
    // Several plugins of a marketplace may share one folder.
    const hasPart = ({ key, paths }: (typeof OTHER_PARTS)[number]): boolean =>
      manifests.some((fields) => fields[key]) ||
      (!described.has(dir) && paths.some((path) => nodeAt(root, below(dir, path))))
    const parts = OTHER_PARTS.filter(hasPart).map(({ title }) => title)
    described.add(dir)
    if (parts.length > 0)
      notice('plugin-parts', name, `Only skills are taken. The plugin ${name} also has: ${parts.join(', ')}.`)
  }

  for (const dir of folders) {
    for (const { plugins, metadata } of read(dir, MARKETPLACES)) {
      const pluginRoot = (isRecord(metadata) && textOf(metadata.pluginRoot)) || '.'
      for (const entry of Array.isArray(plugins) ? plugins.filter(isRecord) : []) {
        const name = textOf(entry.name) ?? 'without a name'
        const local = localSource(entry.source)
        const places = local === undefined ? [] : [joined(dir, pluginRoot, local), joined(dir, local)]
        const place = places.find((path) => nodeAt(root, path)?.kind === 'folder')
        const remote = local === undefined ? remoteSource(entry.source) : []
        const next = remote.length > 0 ? { command: ['add', ...remote], to: 'take its skills' } : undefined
        const why = local === undefined ? 'is kept elsewhere, and was not fetched' : `is not at ${local} in this source`
        if (place) describe(place, entry)
        else notice('plugin-not-fetched', name, `The plugin ${name} ${why}.`, next)
      }
    }
  }
  for (const dir of folders)
    if (!described.has(dir) && MANIFESTS.some((path) => nodeAt(root, below(dir, path)))) describe(dir, {})
  return found
}
