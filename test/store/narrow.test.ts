import fc from 'fast-check'
import { expect, test } from 'vitest'
import { narrowerOf } from '../../src/store/agents/narrow.js'
import { policyCheck } from '../../src/store/agents/policy.js'

const globs = fc.subarray(['a*', 'ab*', '*b', 'c'])
const policies = fc.record({
  capabilities: fc.subarray(['web', 'mail']),
  autoDiscover: fc.boolean(),
  allow: globs,
  deny: globs,
  maxConcurrent: fc.integer({ min: 1, max: 3 }),
  timeoutSeconds: fc.integer({ min: 1, max: 3 }),
  write: fc.constantFrom('none', 'pod', 'workspace', 'both'),
  shell: fc.boolean(),
})

const grantsOf = (policy) => [
  ...['a', 'ab', 'b', 'c', 'd'].filter((name) => !policyCheck(policy)(name)),
  ...policy.capabilities,
  ...['autoDiscover', 'shell'].filter((key) => policy[key]),
  ...['pod', 'workspace'].filter((place) => [place, 'both'].includes(policy.write)),
  ...['maxConcurrent', 'timeoutSeconds'].flatMap((key) => [2, 3].filter((n) => policy[key] >= n).map((n) => key + n)),
]

test('the policy between two others grants nothing that either withholds, and changes nothing that they agree on', () => {
  const property = fc.property(policies, policies, (a, b) => {
    for (const end of [a, b]) expect(grantsOf(end)).toEqual(expect.arrayContaining(grantsOf(narrowerOf(a, b))))
    expect(narrowerOf(a, a)).toEqual({ ...a })
  })
  fc.assert(property, { seed: 1 })
})
