import type { NextStep } from '../../base/diagnostics.js'
import { SkillpodError } from '../../base/errors.js'
import type { StoreContext } from '../context.js'
import { keyLocked, openCredentials } from './keys.js'
import { type Credential, whyUnusable } from './records.js'

/** The id of the credential that holds a skill's API key, or with `variable`, one of its named secrets. No name has a dot. */
export function skillKeyId(skill: string, variable?: string): string {
  return variable ? `skill-${skill}.${variable}` : `skill-${skill}`
}

/** The skill that a credential belongs to, if it is a skill's. */
export function skillOfKey({ id, service }: Pick<Credential, 'id' | 'service'>): string | undefined {
  return service === 'skill' ? /^skill-([^.]+)/.exec(id)?.[1] : undefined
}

/** A skill's secrets, by variable; undefined stands for its API key. They are only ever that skill's own. */
export async function readSkillSecrets<Variable extends string | undefined>(
  context: StoreContext,
  skill: string,
  variables: Variable[],
): Promise<{ id: string; variable: Variable; value: string }[]> {
  if (variables.length === 0) return []
  return secretsAmong(await openCredentials(context, (each) => skillOfKey(each) === skill), skill, variables)
}

/** The same, from credentials that are open already. It throws for the first that cannot be used. */
export function secretsAmong<Variable extends string | undefined>(
  opened: Credential[],
  skill: string,
  variables: Variable[],
): { id: string; variable: Variable; value: string }[] {
  const own = opened.filter((each) => skillOfKey(each) === skill)
  return variables.map((variable) => {
    const id = skillKeyId(skill, variable)
    const credential = own.find((each) => each.id === id)
    if (credential?.locked) throw keyLocked(credential)
    const problem = credential ? whyUnusable(credential) : 'the Pod has no key of this skill by that id'
    if (!problem && credential?.apiKey) return { id, variable, value: credential.apiKey }
    throw new SkillpodError('denied', `The key of ${skill} (${id}) cannot be used: ${problem}.`, {
      subject: skill,
      next: storeAgain(skill, variable),
    })
  })
}

export function storeAgain(skill: string, variable?: string): NextStep {
  return { command: ['config', skill, ...(variable ? ['--secret', variable] : ['--api-key'])], to: 'store it' }
}
