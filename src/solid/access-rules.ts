// Reads and plans the two kinds of access rules, with no request:
// https://solidproject.org/TR/wac and https://solidproject.org/TR/acp
import type { Graph, Quad, Resource } from './rdf/graph.js'
import { iri, triples, type Value } from './rdf/triples.js'
import { foaf, type Namespace, namespace, rdf } from './rdf/vocab.js'

const acl: Namespace = namespace('http://www.w3.org/ns/auth/acl#')
export const acp: Namespace = namespace('http://www.w3.org/ns/solid/acp#')

const MODES = { read: acl('Read'), append: acl('Append'), write: acl('Write'), control: acl('Control') }
export type Mode = keyof typeof MODES

/** Anyone, logged in or not. */
export const PUBLIC = 'public'
/** Anyone who is logged in. */
export const AUTHENTICATED = 'authenticated'

/** What someone may do with a document, or with a folder's contents. */
export interface Grant {
  /** A WebID or a group, or `public`, or `authenticated` for anyone who is logged in. */
  who: string
  modes: Mode[]
  /** `who` is a group, whose members have the access. */
  group?: true
}

/** The document that holds a resource's own rules. */
export interface RuleDocument {
  /** The resource that they are about. */
  target: string
  url: string
  exists: boolean
  graph: Graph
}

export interface AccessSystem {
  /** Whether a folder's own rules add to its ancestors', or replace them. */
  accumulates: boolean
  /** What the rules of a resource and its ancestors, nearest first, grant on it or in it. */
  grants(documents: RuleDocument[]): Grant[]
  /** Whether a folder's own rules shut out what its ancestors grant. */
  isSealed(own: RuleDocument): boolean
  /** The rules that leave a folder to its owners, and to the readers named later. */
  seal(own: RuleDocument, owners: Grant[]): Quad[]
  /** The rules that let these read a sealed folder. Each is named in a triple of its own. */
  admit(own: RuleDocument, readers: string[]): Quad[]
  /** The triples to delete from a sealed folder's rules to shut these out. */
  mentions(own: RuleDocument, people: string[]): Quad[]
}

function modesIn(iris: string[]): Mode[] {
  return (Object.keys(MODES) as Mode[]).filter((mode) => iris.includes(MODES[mode]))
}

function grantsOf(candidates: string[], modesOf: (who: string) => Mode[]): Grant[] {
  const grants = [...new Set(candidates)].map((who) => ({ who, modes: modesOf(who) }))
  return grants.filter(({ modes }) => modes.length > 0)
}

const CLASSES = new Map([
  [foaf('Agent'), PUBLIC],
  [acl('AuthenticatedAgent'), AUTHENTICATED],
  [acp('PublicAgent'), PUBLIC],
  [acp('AuthenticatedAgent'), AUTHENTICATED],
])

const whoIn = ({ object }: Quad): string => CLASSES.get(object.value) ?? object.value

const WAC_NAMING = [acl('agent'), acl('agentClass'), acl('agentGroup')]

function authorization(
  { url, target }: RuleDocument,
  id: string,
  modes: string[],
  people: Pick<Grant, 'who' | 'group'>[],
): Quad[] {
  const subject = `${url}#${id}`
  return [
    ...triples(subject, {
      [rdf('type')]: iri(acl('Authorization')),
      [acl('accessTo')]: iri(target),
      [acl('default')]: iri(target),
      [acl('mode')]: modes.map(iri),
    }),
    ...people.flatMap(({ who, group }) =>
      triples(
        subject,
        who === PUBLIC
          ? { [acl('agentClass')]: iri(foaf('Agent')) }
          : { [acl(group ? 'agentGroup' : 'agent')]: iri(who) },
      ),
    ),
  ]
}

export const WAC: AccessSystem = {
  accumulates: false,
  grants(documents) {
    const rules = documents.flatMap(({ graph, target }, level) => {
      const scopes = [acl('default'), acl('defaultForNew'), ...(level === 0 ? [acl('accessTo')] : [])]
      return graph.resources().filter((rule) => rule.with(...scopes).some(({ object }) => object.value === target))
    })
    const named = (rule: Resource): string[] => rule.with(...WAC_NAMING).map(whoIn)
    const groups = rules.flatMap((rule) => rule.texts(acl('agentGroup')))
    return grantsOf(rules.flatMap(named), (who) =>
      modesIn(rules.filter((rule) => named(rule).includes(who)).flatMap((rule) => rule.texts(acl('mode')))),
    ).map((grant) => (groups.includes(grant.who) ? { ...grant, group: true } : grant))
  },
  isSealed: (own) => own.exists,
  seal: (own, owners) => authorization(own, 'skillpod-owners', [MODES.read, MODES.write, MODES.control], owners),
  admit(own, readers) {
    const people = readers.map((who) => ({ who }))
    return authorization(own, 'skillpod-readers', [MODES.read], people)
  },
  mentions: ({ graph }, people) =>
    graph.quads.filter((quad) => WAC_NAMING.includes(quad.predicate.value) && people.includes(whoIn(quad))),
}

interface Policy {
  allow: string[]
  deny: string[]
  allOf: Resource[]
  anyOf: Resource[]
  noneOf: Resource[]
}

/** The documents that hold ACP policies or matchers which a graph uses and does not describe. */
export function policyDocuments(graph: Graph): string[] {
  const uses = ['accessControl', 'memberAccessControl', 'apply', 'allOf', 'anyOf', 'noneOf'].map(acp)
  const links = graph.quads
    .filter(({ predicate, object }) => uses.includes(predicate.value) && object.termType === 'NamedNode')
    .map(({ object }) => object.value)
  return [
    ...new Set(links.filter((link) => graph.resource(link).quads.length === 0).map((link) => link.replace(/#.*/, ''))),
  ]
}

/** A document's own policies, or those that a folder gives its members. */
function policiesIn({ graph, target }: RuleDocument): Policy[] {
  const control = acp(target.endsWith('/') ? 'memberAccessControl' : 'accessControl')
  const follow = (resource: Resource, term: string): Resource[] =>
    resource.texts(acp(term)).map((target) => graph.resource(target))
  return graph.quads
    .filter(({ predicate }) => predicate.value === control)
    .flatMap(({ object }) => follow(graph.resource(object.value), 'apply'))
    .map((policy) => ({
      allow: policy.texts(acp('allow')),
      deny: policy.texts(acp('deny')),
      allOf: follow(policy, 'allOf'),
      anyOf: follow(policy, 'anyOf'),
      noneOf: follow(policy, 'noneOf'),
    }))
}

function agentsIn(matcher: Resource): string[] {
  return matcher.with(acp('agent')).map(whoIn)
}

/** A condition on the client, issuer or credential cannot be judged here, so `unknown` stands for it. */
function matches(matcher: Resource, who: string, unknown: boolean): boolean {
  const agents = agentsIn(matcher)
  const isNamed = [who, PUBLIC, who === PUBLIC ? PUBLIC : AUTHENTICATED].some((name) => agents.includes(name))
  if (!matcher.has(acp('client'), acp('issuer'), acp('vc'))) return isNamed
  return unknown && (isNamed || (agents.length === 0 && !matcher.text(acp('vc'))))
}

function applies({ allOf, anyOf, noneOf }: Policy, who: string, unknown: boolean): boolean {
  return (
    allOf.length + anyOf.length > 0 &&
    allOf.every((matcher) => matches(matcher, who, unknown)) &&
    (anyOf.length === 0 || anyOf.some((matcher) => matches(matcher, who, unknown))) &&
    !noneOf.some((matcher) => matches(matcher, who, !unknown))
  )
}

export const ACP: AccessSystem = {
  accumulates: true,
  grants(documents) {
    const policies = documents.flatMap(policiesIn)
    const named = policies.flatMap(({ allOf, anyOf, noneOf }) => [...allOf, ...anyOf, ...noneOf].flatMap(agentsIn))
    // In doubt, access is reported rather than hidden.
    const anyUserOfAnApp = policies
      .flatMap(({ allOf, anyOf }) => [...allOf, ...anyOf])
      .some((matcher) => agentsIn(matcher).length === 0 && matches(matcher, AUTHENTICATED, true))
    return grantsOf(anyUserOfAnApp ? [...named, AUTHENTICATED] : named, (who) => {
      const denied = policies.filter((policy) => applies(policy, who, false)).flatMap(({ deny }) => deny)
      const allowed = policies.filter((policy) => applies(policy, who, true)).flatMap(({ allow }) => allow)
      return modesIn(allowed.filter((mode) => !denied.includes(mode)))
    })
  },
  isSealed: ({ graph, url }) => graph.resource(`${url}#skillpod`).has(acp('apply')),
  // An ancestor's policies cannot be switched off, only denied. Owners keep what they inherit, and gain nothing.
  seal({ url, target, graph }, owners) {
    const at = (id: string) => iri(`${url}#skillpod${id}`)
    const node = (id: string, type: string, links: Record<string, Value[]> = {}): Quad[] =>
      triples(at(id).value, {
        [rdf('type')]: iri(acp(type)),
        ...Object.fromEntries(Object.entries(links).map(([term, targets]) => [acp(term), targets])),
      })
    const [reading, changes] = [[iri(MODES.read)], [MODES.append, MODES.write, MODES.control].map(iri)]
    const [anyone, readers] = [[at('-anyone')], [at('-readers')]]
    // Some servers make the access control resource themselves, and heed no second one in its document.
    const described = graph.ofType(acp('AccessControlResource')).find((each) => each.iri.replace(/#.*/, '') === url)
    return [
      ...triples(described?.iri ?? at('-resource').value, {
        [rdf('type')]: iri(acp('AccessControlResource')),
        [acp('resource')]: iri(target),
        [acp('accessControl')]: at(''),
        [acp('memberAccessControl')]: at(''),
      }),
      ...node('', 'AccessControl', { apply: ['-read', '-no-read', '-no-change'].map(at) }),
      ...node('-read', 'Policy', { allow: reading, anyOf: readers }),
      ...node('-no-read', 'Policy', { deny: reading, allOf: anyone, noneOf: [at('-owners'), ...readers] }),
      ...node('-no-change', 'Policy', { deny: changes, allOf: anyone, noneOf: [at('-owners')] }),
      ...node('-anyone', 'Matcher', { agent: [iri(acp('PublicAgent'))] }),
      ...node('-owners', 'Matcher', { agent: owners.map(({ who }) => iri(who)) }),
      ...node('-readers', 'Matcher'),
    ]
  },
  admit: ({ url }, readers) =>
    triples(`${url}#skillpod-readers`, {
      [acp('agent')]: readers.map((who) => iri(who === PUBLIC ? acp('PublicAgent') : who)),
    }),
  // Whoever is not among these readers is denied, whatever other policies allow.
  mentions: ({ graph, url }, people) =>
    graph
      .resource(`${url}#skillpod-readers`)
      .with(acp('agent'))
      .filter((quad) => people.includes(whoIn(quad))),
}
