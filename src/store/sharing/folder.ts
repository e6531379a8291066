import pLimit from 'p-limit'
import { sha256 } from '../../base/digest.js'
import { SkillpodError } from '../../base/errors.js'
import { compareText, isRecord, jsonText, recordIn } from '../../base/text.js'
import { dismissReaders, sealFolder } from '../../solid/access.js'
import type { Grant } from '../../solid/access-rules.js'
import { listContainer, type Member } from '../../solid/documents.js'
import type { StoreContext } from '../context.js'
import type { Layout } from '../layout.js'
import { type CatalogDraft, type CatalogEntry, readDraft } from '../skills/catalog-entry.js'
import { downloadArchive } from '../skills/content.js'

const SCHEMA = 'https://schemas.agentskills.io/discovery/0.2.0/schema.json'
const WELL_KNOWN = '.well-known/'
const FILES = `${WELL_KNOWN}agent-skills/`
const INDEX = 'index.json'
const ARCHIVE = /-[\da-f]{16}\.tar\.gz$/
const RACE_ATTEMPTS = 20

export const collectionsRoot = (layout: Layout): string => `${layout.root}skill-collections/`
export const folderOf = (layout: Layout, name: string): string =>
  `${collectionsRoot(layout)}${encodeURIComponent(name)}/`

/** A copy is named by its content, so it never changes under a reader. */
const archiveName = ({ meta, archiveDigest }: CatalogEntry): string =>
  `${meta.name}-${archiveDigest.slice(0, 16)}.tar.gz`

/** The skills that a collection has now, by name. Undefined if there is no such collection. */
export function membersOf(catalog: CatalogDraft, name: string): CatalogEntry[] | undefined {
  return catalog
    .collections()
    .get(name)
    ?.toSorted(compareText)
    .flatMap((skill) => catalog.get(skill) ?? [])
}

/** All that outsiders learn of the catalog. Sources, authors and history stay out. */
function indexOf(members: CatalogEntry[]): string {
  const skills = members.map((entry) => ({
    name: entry.meta.name,
    description: entry.meta.description,
    type: 'archive',
    url: encodeURIComponent(archiveName(entry)),
    digest: `sha256:${entry.archiveDigest}`,
  }))
  return jsonText({ $schema: SCHEMA, skills })
}

/** The names in a folder's index; undefined if it has none that can be read. */
export async function publishedNames({ pod, layout }: StoreContext, name: string): Promise<string[] | undefined> {
  const fetched = await pod.get(folderOf(layout, name) + FILES + INDEX)
  const { skills } = recordIn(fetched?.bytes.toString() ?? '') ?? {}
  // Missing or damaged: the next write of the folder replaces it.
  if (!Array.isArray(skills)) return undefined
  return skills.flatMap((skill) => (isRecord(skill) && typeof skill.name === 'string' ? skill.name : []))
}

const isOurs = ({ name, isContainer }: Member): boolean => !isContainer && (name === INDEX || ARCHIVE.test(name))

/** Refuses a folder that holds anything of the user's own, which sharing would give away. */
export async function assertNothingElseIn({ pod, layout }: StoreContext, name: string): Promise<void> {
  const folder = folderOf(layout, name)
  const containers = [folder, folder + WELL_KNOWN, folder + FILES]
  const members = (await Promise.all(containers.map((url) => listContainer(pod, url)))).flat()
  const other = members.find(
    (member) => !containers.includes(member.url) && !(member.url.startsWith(folder + FILES) && isOurs(member)),
  )
  if (other) {
    throw new SkillpodError(
      'conflict',
      `${other.url} is not part of the collection, and would be shared with it. Move it away, or choose another name.`,
    )
  }
}

/** Archives go before the index that names them, and old ones after it. */
async function writeFolder(
  context: StoreContext,
  folder: string,
  members: CatalogEntry[],
  verify: boolean,
): Promise<void> {
  const { pod, machine } = context
  const files = folder + FILES
  const [present, index] = await Promise.all([listContainer(pod, files), pod.get(files + INDEX)])
  const presentNames = new Set(present.map(({ name }) => name))
  await pLimit(machine.config.network.concurrency).map(members, async (entry) => {
    const url = files + encodeURIComponent(archiveName(entry))
    const isIntact = async (): Promise<boolean> => sha256((await pod.get(url))?.bytes ?? '') === entry.archiveDigest
    if (presentNames.has(archiveName(entry)) && (!verify || (await isIntact()))) return
    await pod.put(url, await downloadArchive(context, entry), 'application/gzip')
  })
  if (index?.bytes.toString() !== indexOf(members)) await pod.put(files + INDEX, indexOf(members), 'application/json')
  const wanted = new Set([INDEX, ...members.map(archiveName)])
  await Promise.all(present.filter((file) => isOurs(file) && !wanted.has(file.name)).map(({ url }) => pod.delete(url)))
}

async function deleteFolder({ pod, machine }: StoreContext, folder: string): Promise<void> {
  await dismissReaders(pod, folder)
  const files = await listContainer(pod, folder + FILES)
  await Promise.all(files.filter(isOurs).map(({ url }) => pod.delete(url)))
  for (const container of [folder + FILES, folder + WELL_KNOWN, folder]) {
    if (await pod.delete(container)) continue
    machine.report.warn({
      code: 'folder-kept',
      subject: container,
      problem: `${container} holds other files, so it was left in the Pod. Only its owners can read it.`,
    })
    return
  }
}

/**
 * Makes a collection's folder match the catalog, and returns who can read it. A rival may write the folder from an
 * older or newer catalog, so each writer goes on until the catalog that it reads afterwards asks for what it wrote.
 * With `verify`, copies that are there already are checked against their digests.
 */
export async function syncFolder(
  context: StoreContext,
  name: string,
  from: CatalogDraft,
  verify = false,
): Promise<Grant[]> {
  const folder = folderOf(context.layout, name)
  let members = membersOf(from, name)
  for (let attempt = 0; attempt < RACE_ATTEMPTS; attempt++) {
    const grants = members ? await sealFolder(context.pod, folder) : []
    await (members ? writeFolder(context, folder, members, verify) : deleteFolder(context, folder))
    const latest = membersOf(await readDraft(context), name)
    if ((latest && indexOf(latest)) === (members && indexOf(members))) return grants
    members = latest
  }
  throw new SkillpodError('conflict', `Other writers kept changing the collection ${name}. Try again.`)
}
