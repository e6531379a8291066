// Finds where a person signs in, from the address of their issuer, their Pod or their WebID.
import { isIP } from 'node:net'
import { codeOf } from '../base/errors.js'
import { httpClient, isOk, type Send, textOf } from '../base/http.js'
import type { Machine } from '../base/machine.js'
import { recordIn } from '../base/text.js'
import { asContainer, containersOf, isSecure, linked, secureUrl, withoutFragment } from './addresses.js'
import { type Advice, advised } from './advice.js'
import { graphIn, publicClient, retrying } from './public-documents.js'
import { TURTLE } from './rdf/turtle.js'
import { namespace, PREFIXES } from './rdf/vocab.js'

const solid = namespace(PREFIXES.solid)

type Metadata = Record<string, unknown>

/** What an issuer says about itself (OpenID Connect Discovery, 4). Empty if there is none at the address. */
export async function describeIssuer(issuer: string, send: Send): Promise<Metadata> {
  const response = await send(`${asContainer(issuer)}.well-known/openid-configuration`)
  const text = await textOf(response)
  return (isOk(response.status) && recordIn(text)) || {}
}

function issuerIn({ issuer }: Metadata): string | undefined {
  return typeof issuer === 'string' && URL.canParse(issuer) && isSecure(new URL(issuer)) ? issuer : undefined
}

const isSubdomainOf = ({ hostname }: URL, parent: string): boolean => hostname.endsWith(`.${new URL(parent).hostname}`)

/**
 * The issuer that the address's own server describes. A file in a Pod could pose as a description, so only the
 * server's root may name another host, and only a parent of its own.
 */
async function issuerOfServer(address: URL, send: Send): Promise<string | undefined> {
  for (const container of containersOf(asContainer(address.origin + address.pathname))) {
    const issuer = issuerIn(await describeIssuer(container, send))
    if (!issuer) continue
    const isRoot = container === `${address.origin}/`
    if (new URL(issuer).origin === address.origin || (isRoot && isSubdomainOf(address, issuer))) return issuer
  }
  return undefined
}

/** The issuers that a profile names (Solid-OIDC, 6.1), and the owners that the response links to. */
async function readProfile(webId: string, send: Send): Promise<{ issuers: string[]; owners: string[] }> {
  const url = withoutFragment(webId)
  const response = await send(url, { headers: { accept: TURTLE } })
  const graph = await graphIn(response, url)
  // Without a fragment, this may be the address of the profile and not of the person.
  const people = url === webId ? graph.resources() : [graph.resource(webId)]
  const issuers = people.flatMap((person) => person.texts(solid('oidcIssuer'))).filter((text) => URL.canParse(text))
  return {
    issuers: [...new Map(issuers.map((issuer) => [asContainer(issuer), issuer])).values()],
    owners: linked(response.headers, solid('owner'), url).filter((owner) => isSecure(new URL(owner))),
  }
}

/** The issuers of the person that an address is the profile of, or of the owner of the Pod that it is the root of. */
async function issuersOfOwner(address: URL, send: Send): Promise<string[]> {
  const { issuers, owners } = await readProfile(address.href, send)
  if (issuers.length > 0) return issuers
  // A Pod need not link to its owner. Most servers keep the owner's profile at this path.
  return (await readProfile(owners[0] ?? `${asContainer(address.origin + address.pathname)}profile/card`, send)).issuers
}

/** A Pod on a subdomain may show nothing to strangers. Its parent host counts only if it is a Solid-OIDC issuer. */
async function issuerOfParentHost(address: URL, machine: Machine, advice: Advice): Promise<string | undefined> {
  const parentName = address.hostname.replace(/^[^.]*\.?/, '')
  if (isIP(address.hostname) || !(parentName.includes('.') || parentName === 'localhost')) return undefined
  const { origin } = Object.assign(new URL(address), { hostname: parentName })
  const description = await describeIssuer(origin, retrying(httpClient(machine.env), machine)).catch((error) => {
    if (codeOf(error) !== 'unreachable') return undefined
    // The issuer may be down, or the parent may not be a server at all.
    const problem = `${address.href} names no Solid-OIDC issuer, and its parent host ${origin} cannot be reached.`
    throw advised('unreachable', problem, origin, advice)
  })
  const issuer = description && issuerIn(description)
  const scopes = description?.scopes_supported
  return issuer && new URL(issuer).origin === origin && Array.isArray(scopes) && scopes.includes('webid')
    ? issuer
    : undefined
}

/** A client secret goes to the result, so it is always one that the given server, or the person's profile, vouches for. */
export async function findIssuer(address: URL, machine: Machine, advice: Advice): Promise<string> {
  const send = publicClient(machine)

  function choose(issuers: string[]): string | undefined {
    const [issuer, ...others] = issuers
    const chosen = others.length === 0 ? issuer : issuers.find((each) => new URL(each).origin === address.origin)
    if (issuer && !chosen)
      throw advised('invalid', `${address.href} has several issuers: ${issuers.join(', ')}.`, address.href, advice)
    if (chosen) secureUrl(chosen, 'The issuer in the profile')
    return chosen
  }

  const issuer = address.hash
    ? (choose((await readProfile(address.href, send)).issuers) ?? (await issuerOfServer(address, send)))
    : ((await issuerOfServer(address, send)) ??
      choose(await issuersOfOwner(address, send)) ??
      (await issuerOfParentHost(address, machine, advice)))
  if (issuer) return issuer
  const problem = `There is no Solid-OIDC issuer at ${address.href}, and it names none.`
  throw advised('not-found', problem, address.href, advice)
}
