import type { Quad } from '../../solid/rdf/graph.js'
import { applyTo, type Change, combine } from '../../solid/rdf/triples.js'
import { requirePrivate } from '../credentials/privacy.js'
import { readProviders } from '../credentials/provider-records.js'
import { credentialsUrl } from '../credentials/records.js'
import { salvageDocument } from '../damage.js'
import { type Credential, changeCredential, credentialsIn } from '../linx/credentials.js'
import { vaultIn, vaultIri } from '../vault/record.js'
import { canBeSealed, sealInPlace, warnOfLossToLinx } from '../vault/seal-existing.js'
import { readVault, type Vault } from '../vault/vault.js'
import type { Move } from './move.js'
import type { Restored } from './restore-skills.js'

const OF_ANOTHER_VAULT =
  "It is sealed for another vault than this Pod's. Store the key again, or restore into a Pod that has no vault yet."

/** A key that has been used since the backup is still the same key, and keeps its place in the rotation. */
function keepUsage(credential: Credential, present: Credential | undefined): Change[] {
  const isSameKey = present && present.sealed === credential.sealed && present.apiKey === credential.apiKey
  if (!isSameKey) return []
  return [changeCredential(credential.resource, { lastUsedAt: present.lastUsedAt, failCount: present.failCount })]
}

/** Seals a backup's plain keys if the target has a vault. Those that it has sealed already are added to `leftOut`. */
async function sealPlainKeys(
  { from, to }: Move,
  vault: Vault,
  plain: Credential[],
  leftOut: Set<string>,
): Promise<Change[]> {
  const key = plain.length > 0 ? await vault.sealingKey() : undefined
  if (!key) return []
  const [opened, providers] = await Promise.all([vault.open(), readProviders(from.pod)])
  for (const { id, apiKey, resource } of plain)
    if (opened.some(({ seal }) => seal?.id === id && seal.key === apiKey)) leftOut.add(resource.iri)
  const arriving = plain.filter(({ resource }) => !leftOut.has(resource.iri))
  warnOfLossToLinx(to, arriving)
  return Promise.all(arriving.map((each) => sealInPlace(key.secret, each, providers)))
}

/**
 * The triples of the backup's credentials, as the target may have them. It throws before anything is written if
 * strangers could read them, or if plain keys have to be sealed and the vault is locked.
 */
export async function keysToRestore(move: Move, report: Restored[]): Promise<Quad[]> {
  const { from, to } = move
  const { graph, url, exists } = await salvageDocument(from.pod, credentialsUrl(from.pod))
  if (!exists) return []
  await requirePrivate(to, credentialsUrl(to.pod))
  const vault = await readVault(to)
  const [credentials, record] = [credentialsIn(graph), vaultIn(graph, url)]
  const isSameVault = record !== undefined && record.id === (vault.record ?? record).id
  const presentAs = ({ id }: Credential): Credential | undefined => vault.credentials.find((each) => each.id === id)

  const leftOut = new Set([vaultIri(url)])
  for (const { id, resource } of vault.record && !isSameVault ? credentials.filter(({ sealed }) => sealed) : []) {
    leftOut.add(resource.iri)
    report.push({ kind: 'record', name: id, outcome: 'failed', error: OF_ANOTHER_VAULT })
  }
  // A key that was left plain beside this very vault is meant for LinX, unless it has been sealed since.
  const staysPlain = (each: Credential): boolean =>
    presentAs(each)?.apiKey === each.apiKey || (isSameVault && !presentAs(each)?.sealed)
  const toSeal = credentials.filter((each) => canBeSealed(each) && !staysPlain(each))
  const changes = [
    ...(await sealPlainKeys(move, vault, toSeal, leftOut)),
    ...credentials.flatMap((each) => keepUsage(each, presentAs(each))),
  ]
  const keys = applyTo(graph.quads, combine(changes)).filter(({ subject }) => !leftOut.has(subject.value))
  // The Pod's own vault is never replaced, even by force: its keys would be lost. A new one is written first.
  return vault.record ? keys : [...graph.resource(vaultIri(url)).quads, ...keys]
}
