import type { Graph, Resource } from '../rdf/graph.js'
import { foaf, namespace } from '../rdf/vocab.js'

const acl = namespace('http://www.w3.org/ns/auth/acl#')
const acp = namespace('http://www.w3.org/ns/solid/acp#')

/** The access rules of a document, or of a container above it. */
export interface Rules {
  graph: Graph
  /** The container, for rules that the document inherits. */
  inheritedFrom?: string
}

function isAcp({ graph }: Rules): boolean {
  return graph.quads.some(({ predicate, object }) => [predicate, object].some(({ value }) => value.startsWith(acp(''))))
}

/** The IRIs of the ACP policies and matchers that a graph uses and does not describe. */
export function policyLinks(graph: Graph): string[] {
  const uses = ['accessControl', 'memberAccessControl', 'apply', 'allOf', 'anyOf', 'noneOf'].map(acp)
  return graph.quads
    .filter(({ predicate, object }) => uses.includes(predicate.value) && object.termType === 'NamedNode')
    .map(({ object }) => object.value)
    .filter((link) => graph.resource(link).quads.length === 0)
}

/** https://solidproject.org/TR/wac#effective-acl-resource: only the nearest rules count. */
function wacModes({ graph, inheritedFrom }: Rules, url: string): string[] {
  const scope = inheritedFrom ? [acl('default'), acl('defaultForNew')] : [acl('accessTo')]
  const everyone = [foaf('Agent'), acl('AuthenticatedAgent')]
  return graph.quads
    .filter(({ predicate, object }) => scope.includes(predicate.value) && object.value === (inheritedFrom ?? url))
    .map(({ subject }) => graph.resource(subject.value))
    .filter((rule) => rule.texts(acl('agentClass')).some((group) => everyone.includes(group)))
    .flatMap((rule) => rule.texts(acl('mode')))
}

/** Whether a matcher fits every stranger who has logged in, or only some, such as those who use a certain app. */
function fitsStrangers(matcher: Resource, which: 'some' | 'every'): boolean {
  const agents = matcher.texts(acp('agent'))
  const conditions = matcher.with(acp('client'), acp('issuer')).map(({ object }) => object.value)
  if (matcher.text(acp('vc')) || agents.length + conditions.length === 0) return false
  if (which === 'every' && conditions.some((value) => !value.startsWith(acp('')))) return false
  return agents.length === 0 || agents.includes(acp('PublicAgent')) || agents.includes(acp('AuthenticatedAgent'))
}

/** https://solidproject.org/TR/acp#resolution: the rules of every level count, and a denial wins. */
function acpModes(levels: Rules[]): string[] {
  const modes = { allow: [] as string[], deny: [] as string[] }
  for (const { graph, inheritedFrom } of levels) {
    const linked = (from: Resource, name: string): Resource[] => from.texts(acp(name)).map((to) => graph.resource(to))
    const applies = (policy: Resource, which: 'some' | 'every'): boolean => {
      const [all, any] = [linked(policy, 'allOf'), linked(policy, 'anyOf')]
      const fits = (matcher: Resource): boolean => fitsStrangers(matcher, which)
      const excludes = (matcher: Resource): boolean => fitsStrangers(matcher, which === 'some' ? 'every' : 'some')
      if (all.length + any.length === 0 || linked(policy, 'noneOf').some(excludes)) return false
      return all.every(fits) && (any.length === 0 || any.some(fits))
    }
    const policies = graph.quads
      .filter(({ predicate }) => predicate.value === acp(inheritedFrom ? 'memberAccessControl' : 'accessControl'))
      .flatMap(({ object }) => linked(graph.resource(object.value), 'apply'))
    for (const policy of policies) {
      if (applies(policy, 'some')) modes.allow.push(...policy.texts(acp('allow')))
      if (applies(policy, 'every')) modes.deny.push(...policy.texts(acp('deny')))
    }
  }
  return modes.allow.filter((mode) => !modes.deny.includes(mode))
}

/** What anyone with a WebID may do to a document, by WAC or ACP. `levels` has the nearest rules first. */
export function strangersMay(url: string, levels: Rules[]): 'read' | 'change' | undefined {
  const [nearest] = levels
  const modes = nearest && !levels.some(isAcp) ? wacModes(nearest, url) : acpModes(levels)
  if (modes.includes(acl('Read'))) return 'read'
  return modes.length > 0 ? 'change' : undefined
}
