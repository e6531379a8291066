import type { PodClient } from '../../solid/client.js'
import { salvageDocument } from '../damage.js'
import { type Credential, credentialId, credentialsIn, DAMAGED } from '../linx/credentials.js'

export { type Credential, credentialId }

export function credentialsUrl(pod: PodClient): string {
  return `${pod.root}settings/credentials.ttl`
}

/** Always from the Pod, since the document cache writes to disk. Sealed keys stay sealed: see `openCredentials`. */
export async function readCredentials(pod: PodClient): Promise<Credential[]> {
  return credentialsIn((await salvageDocument(pod, credentialsUrl(pod))).graph)
}

/** Why a credential's key cannot be used here, if it cannot. */
export function whyUnusable(credential: Credential): string | undefined {
  const { service, status, apiKey, sealed, sealProblem, encrypted, oauth } = credential
  if (service === DAMAGED || status === DAMAGED) return 'its record was damaged, so the key has to be stored again'
  if (service !== 'ai' && service !== 'skill') return `it is for the service ${service}`
  if (!apiKey && sealed) return sealProblem ?? 'it is sealed, and the vault is not unlocked on this machine'
  if (!apiKey && encrypted) return "it is in LinX's encrypted form, which only LinX opens"
  if (!apiKey) return oauth ? 'it is an OAuth login, not an API key' : 'it has no key'
  return status === 'active' ? undefined : `its status is ${status}`
}
