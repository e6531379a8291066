import { SkillpodError } from '../../base/errors.js'
import { findOptional } from '../../base/package.js'

export const SERVER_PACKAGE = '@solid/community-server'

/** The path of the server's package.json. It is an optional dependency. */
export function findServerPackage(): string {
  const manifest = findOptional(`${SERVER_PACKAGE}/package.json`)
  if (manifest) return manifest
  throw new SkillpodError(
    'unsupported',
    `The local Pod needs ${SERVER_PACKAGE}, which this install left out. Install skillpod again with npm's --include=optional.`,
    { next: { command: ['login', '<address>'], to: 'use another Pod' } },
  )
}
