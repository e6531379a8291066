import { explain, type NextStep } from '../../base/diagnostics.js'
import { SkillpodError } from '../../base/errors.js'
import { isLoopback } from '../../base/proxy.js'
import { compareText } from '../../base/text.js'
import { normalizeName } from '../../skill/name.js'
import { admitReaders, dismissReaders, outsiders, readGrants, sealFolder } from '../../solid/access.js'
import { type Grant, PUBLIC } from '../../solid/access-rules.js'
import type { StoreContext } from '../context.js'
import { noSuchSkill } from '../skills/catalog.js'
import { readDraft, updateCatalog } from '../skills/catalog-entry.js'
import { cautions, warnOfDotFiles } from './cautions.js'
import { assertNothingElseIn, folderOf, membersOf, publishedNames, syncFolder } from './folder.js'
import { folderNames } from './follow.js'

/** A collection as the server has it. */
export interface Collection {
  name: string
  /** What others give to `skillpod add`. */
  url: string
  /** The skills in its index. */
  skills: string[]
  public: boolean
  /** The WebIDs and groups that can read it, owners aside. */
  readers: string[]
  /** Every grant in force, the owners' and other apps' included. */
  access: Grant[]
}

export interface Selection {
  skills?: string[]
  /** WebIDs. */
  with?: string[]
  public?: boolean
}

export interface ShareOptions {
  /** It is asked whether to go on, after a warning has listed dot files and before anything is written. */
  confirmDotFiles?(): Promise<boolean>
}

export interface ShareResult extends Collection {
  warnings: string[]
}

export interface UnshareResult extends ShareResult {
  /** The whole collection was taken back, and its folder deleted. */
  deleted: boolean
}

const SEE_COLLECTIONS: NextStep = { command: ['share', 'list'], to: 'see what is shared' }

function collectionName(typed: string): string {
  const name = normalizeName(typed)
  if (name && name !== 'list') return name
  throw new SkillpodError(
    'usage',
    `A collection cannot be named ${JSON.stringify(typed)}. Use a name such as team-tools.`,
  )
}

function readersIn(selection: Selection): string[] {
  const webIds = (selection.with ?? []).map((webId) => webId.trim())
  // The vocabularies have IRIs that mean "everyone".
  const isWebId = (text: string): boolean =>
    /^https?:\/\/[^\0- <>"{}|^`\\]+$/.test(text) &&
    URL.canParse(text) &&
    !/^http:\/\/(www\.w3\.org\/ns|xmlns\.com)\//.test(text)
  const bad = webIds.find((webId) => !isWebId(webId))
  if (bad !== undefined) {
    throw new SkillpodError(
      'usage',
      `${JSON.stringify(bad)} is not a WebID. One looks like https://pod.example/bo/profile/card#me.`,
      { next: { command: ['whoami'], to: "see a person's, on their machine" } },
    )
  }
  return [...new Set(webIds), ...(selection.public ? [PUBLIC] : [])]
}

function describe({ layout }: StoreContext, name: string, skills: string[], access: Grant[]): Collection {
  const readers = outsiders(access).flatMap(({ who, modes }) => (modes.includes('read') ? who : []))
  return {
    name,
    url: folderOf(layout, name),
    skills,
    public: readers.includes(PUBLIC),
    readers: readers.filter((who) => who !== PUBLIC).sort(compareText),
    access,
  }
}

async function readCollection(context: StoreContext, name: string): Promise<Collection> {
  const [skills, access] = await Promise.all([
    publishedNames(context, name),
    readGrants(context.pod, folderOf(context.layout, name)),
  ])
  return describe(context, name, skills ?? [], access ?? [])
}

async function collectionNames(context: StoreContext): Promise<string[]> {
  const [catalog, folders] = await Promise.all([readDraft(context), folderNames(context)])
  return [...new Set([...catalog.collections().keys(), ...folders])].sort(compareText)
}

/** Who can read what. It is read from the folders and their rules, so it shows what another app changed, too. */
export async function listCollections(context: StoreContext): Promise<Collection[]> {
  return Promise.all((await collectionNames(context)).map((name) => readCollection(context, name)))
}

function readerCautions({ url }: Collection, webIds: string[]): string[] {
  return [
    ...(isLoopback(new URL(url)) ? ['This Pod is on localhost, so only this machine can reach the collection.'] : []),
    ...webIds
      .filter((webId) => webId.endsWith('/profile/card'))
      .map((webId) => `${webId} is a profile. The WebID in it is usually ${webId}#me.`),
  ]
}

/** A folder that was there before the collection may have rules of its own. */
async function assertNoOtherReaders({ pod, layout }: StoreContext, name: string, readers: string[]): Promise<void> {
  const folder = folderOf(layout, name)
  const other = outsiders(await sealFolder(pod, folder)).find(({ who }) => !readers.includes(who))
  if (other) {
    throw new SkillpodError(
      'conflict',
      `${folder} exists already, and is open to ${other.who}. Choose another name, or close it first.`,
      { subject: name, next: { command: ['unshare', name], to: 'close it' } },
    )
  }
}

/** Adds skills and readers to a collection. A new one needs both. */
export async function share(
  context: StoreContext,
  collection: string,
  selection: Selection,
  { confirmDotFiles }: ShareOptions = {},
): Promise<ShareResult> {
  const name = collectionName(collection)
  const readers = readersIn(selection)
  const skills = selection.skills ?? []
  await assertNothingElseIn(context, name)
  // The plan is made again if another writer comes first, and the user is asked once.
  let hasAgreed = false
  await updateCatalog(context, async (catalog) => {
    const members = catalog.collections().get(name)
    if (!members && (skills.length === 0 || readers.length === 0))
      throw new SkillpodError(
        'usage',
        `${name} is a new collection: name its skills, and its readers. To let anyone read it, ${context.machine.report.wording.option('public')}.`,
        {
          subject: name,
          next: { option: 'with', value: '<WebID>', to: 'name a reader' },
        },
      )
    for (const skill of skills) catalog.assertUndamaged(normalizeName(skill))
    const unknown = skills.find((skill) => !catalog.get(normalizeName(skill)))
    if (unknown !== undefined) throw noSuchSkill(unknown)
    const named = skills.map(normalizeName)
    const all = [...(members ?? []), ...named]
    // New readers get to see every member.
    const exposed = [...new Set(readers.length > 0 ? all : named)].flatMap((skill) => catalog.get(skill) ?? [])
    hasAgreed ||= !(await warnOfDotFiles(context, exposed)) || ((await confirmDotFiles?.()) ?? true)
    if (!hasAgreed) throw new SkillpodError('denied', 'Nothing was shared.', { subject: name })
    if (!members) await assertNoOtherReaders(context, name, readers)
    return [catalog.setCollection(name, all)]
  })
  const catalog = await readDraft(context)
  const members = membersOf(catalog, name) ?? []
  await syncFolder(context, name, catalog)
  // Readers come last, so they never see what an earlier collection of this name left in the folder.
  const others = readers.filter((who) => who !== context.pod.webId)
  const access = await admitReaders(context.pod, folderOf(context.layout, name), others)
  const names = members.map(({ meta }) => meta.name)
  const shared = describe(context, name, names, access)
  const worded = (await cautions(context, members, access)).map((each) => explain(each, context.machine.report.wording))
  return { ...shared, warnings: [...worded, ...readerCautions(shared, readers)] }
}

async function takeOutSkills(context: StoreContext, name: string, skills: string[]): Promise<void> {
  // The index counts too, so that an interrupted command can be run again.
  const published = (await publishedNames(context, name)) ?? []
  let unknown: string | undefined
  await updateCatalog(context, (catalog) => {
    const members = catalog.collections().get(name) ?? published.filter((skill) => catalog.get(skill))
    unknown = skills.find((skill) => !members.includes(skill) && !published.includes(skill))
    const kept = members.filter((skill) => !skills.includes(skill))
    return unknown === undefined ? [catalog.setCollection(name, kept)] : []
  })
  // Also for a skill that neither lists: an interruption may have left its archive, which readers can still fetch.
  const catalog = await readDraft(context)
  if (catalog.collections().has(name)) await syncFolder(context, name, catalog)
  if (unknown !== undefined)
    throw new SkillpodError('not-found', `The collection ${name} has no skill ${unknown}.`, {
      subject: name,
      next: SEE_COLLECTIONS,
    })
}

const stillPublic = (name: string): { problem: string; next: NextStep } => ({
  problem: `${name} is still public.`,
  next: { command: ['unshare', name, '--public'], to: 'end that' },
})

async function takeOutReaders({ pod, layout }: StoreContext, name: string, readers: string[]): Promise<void> {
  const folder = folderOf(layout, name)
  const access = (await readGrants(pod, folder)) ?? []
  const isIn = (grants: Grant[], who: string): boolean => grants.some((grant) => grant.who === who)
  const stranger = readers.find((who) => !isIn(outsiders(access), who))
  if (stranger === undefined) return dismissReaders(pod, folder, readers)
  if (isIn(access, stranger))
    throw new SkillpodError('denied', `${stranger} owns the collection ${name}, and an owner always keeps access.`)
  const notReader = `${name} is not ${stranger === PUBLIC ? PUBLIC : `shared with ${stranger}`}.`
  if (!isIn(access, PUBLIC)) throw new SkillpodError('not-found', notReader, { subject: name, next: SEE_COLLECTIONS })
  const { problem, next } = stillPublic(name)
  throw new SkillpodError('not-found', `${notReader} ${problem}`, { subject: name, next })
}

/** Takes skills or readers out of a collection. With neither, it takes the whole collection back. */
export async function unshare(
  context: StoreContext,
  collection: string,
  selection: Selection = {},
): Promise<UnshareResult> {
  const name = collectionName(collection)
  const readers = readersIn(selection)
  const skills = (selection.skills ?? []).map((skill) => normalizeName(skill) || skill)
  if (skills.length > 0 && readers.length > 0)
    throw new SkillpodError(
      'usage',
      'All readers of a collection see the same skills. Take out skills or readers, not both at once.',
    )
  if (!(await collectionNames(context)).includes(name))
    throw new SkillpodError('not-found', `There is no collection named ${name}.`, {
      subject: name,
      next: SEE_COLLECTIONS,
    })
  if (skills.length + readers.length > 0) {
    await (skills.length > 0 ? takeOutSkills(context, name, skills) : takeOutReaders(context, name, readers))
    const rest = await readCollection(context, name)
    return {
      ...rest,
      deleted: false,
      warnings: rest.public && readers.length > 0 ? [explain(stillPublic(name), context.machine.report.wording)] : [],
    }
  }
  // Readers go first: if the rest is interrupted, the folder is closed and still follows the catalog.
  await dismissReaders(context.pod, folderOf(context.layout, name))
  await updateCatalog(context, (catalog) => [catalog.setCollection(name)])
  await syncFolder(context, name, await readDraft(context))
  return { ...describe(context, name, [], []), deleted: true, warnings: [] }
}
