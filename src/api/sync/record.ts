import { readFile } from 'node:fs/promises'
import { ignoreMissing, SkillpodError } from '../../base/errors.js'
import { writePrivateFile } from '../../base/private-files.js'
import { compareText, decodeUnicode, isRecord, jsonText } from '../../base/text.js'
import { normalizeName } from '../../skill/name.js'

/** One skill folder as skillpod wrote it. */
export interface Written {
  /** The revision id of its content. */
  revision: string
  /** What its writer called it. */
  version: string
  /** The SHA-256 of each file, by path. The first release did not keep these. */
  files?: Record<string, string>
  /** What its writer wants to know of it later. */
  facts?: unknown
}

/** By name. While a folder is being replaced it has two, so that an interrupted sync knows either as its own. */
export type SyncRecord = Map<string, Written[]>

interface RecordFile {
  skills: Record<string, string[]>
  /** By revision, and apart from `skills`, which the first release reads. */
  details?: Record<string, Omit<Written, 'revision'>>
}

const isText = (value: unknown): boolean => typeof value === 'string'

// Every load in a host reads one, so it is checked without the time that loading a schema library takes.
function isRecordFile(value: unknown): value is RecordFile {
  if (!isRecord(value) || value.version !== 1 || !isRecord(value.skills)) return false
  const isSkill = ([name, revisions]: [string, unknown]): boolean =>
    name !== '' && normalizeName(name) === name && Array.isArray(revisions) && revisions.every(isText)
  const isDetails = (each: unknown): boolean =>
    isRecord(each) && isText(each.version) && isRecord(each.files) && Object.values(each.files).every(isText)
  const { details = {} } = value
  return Object.entries(value.skills).every(isSkill) && isRecord(details) && Object.values(details).every(isDetails)
}

export async function readSyncRecord(file: string): Promise<SyncRecord> {
  const bytes = await readFile(file).catch(ignoreMissing)
  if (!bytes) return new Map()
  try {
    const content: unknown = JSON.parse(decodeUnicode(bytes))
    if (!isRecordFile(content)) throw new Error('It is not a sync record of version 1.')
    const { skills, details = {} } = content
    const written = (revision: string): Written => ({ revision, version: revision, ...details[revision] })
    return new Map(Object.entries(skills).map(([name, revisions]) => [name, revisions.map(written)]))
  } catch (cause) {
    throw new SkillpodError(
      'corrupt',
      `${file} is damaged, or from a later skillpod, so nothing was changed. Delete it and the synced folders to start again.`,
      { cause, subject: file },
    )
  }
}

export async function writeSyncRecord(file: string, record: SyncRecord): Promise<void> {
  const entries = [...record].sort(([a], [b]) => compareText(a, b))
  const skills = Object.fromEntries(entries.map(([name, written]) => [name, written.map(({ revision }) => revision)]))
  const details = Object.fromEntries(
    entries.flatMap(([, written]) =>
      written.flatMap(({ revision, ...rest }) => (rest.files ? [[revision, rest]] : [])),
    ),
  )
  await writePrivateFile(file, jsonText({ version: 1, skills, details }))
}
