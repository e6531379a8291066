import { join } from 'node:path'
import { readCachedJson } from '../../base/cached-json.js'
import type { LeftOut } from '../../run/resolve.js'
import type { OfferedSkill } from './types.js'

/** A host's folder as of its last update. */
export interface Holdings {
  offered: OfferedSkill[]
  /** Why any other of the agent's skills is absent or out of date. */
  skipped: LeftOut[]
}

/** Has the folder's holdings, so that a hook knows them without the Pod. */
export function offerFile(skillsDir: string): string {
  return join(skillsDir, '.skillpod-offer.json')
}

export async function readHoldings(skillsDir: string): Promise<Holdings> {
  const check = ({ offered, skipped }: Holdings): Holdings => ({ offered: [...offered], skipped: [...skipped] })
  return (await readCachedJson(offerFile(skillsDir), check)) ?? { offered: [], skipped: [] }
}

export async function readOffered(skillsDir: string): Promise<OfferedSkill[]> {
  return (await readHoldings(skillsDir)).offered
}
