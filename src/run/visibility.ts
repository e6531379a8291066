import { SkillpodError } from '../base/errors.js'
import { normalizeName } from '../skill/name.js'
import type { ResolvedSkill } from './evaluate.js'
import type { AgentSkills, LeftOut } from './resolve.js'

/** Who asks for a skill. Only the user may invoke one marked `disable-model-invocation`. */
export type Invoker = 'model' | 'user'

/** Which of an agent's skills one run may use, and why it may not use the others. */
export class Visibility {
  /** Highest priority first. */
  readonly forModel: ResolvedSkill[]
  readonly forUser: ResolvedSkill[]
  /** `forUser`, and those that only fail a gate here. What they lack, such as a variable, may be there next time. */
  readonly obtainable: ResolvedSkill[]
  /** The agent's skills that the model is not shown. */
  readonly hidden: LeftOut[]
  readonly #agentId: string
  readonly #ready: Map<string, ResolvedSkill>

  /** Naming a skill in `only` is the user invoking it. */
  constructor({ agent, skills, unresolved }: AgentSkills, only?: string[]) {
    const chosen = only && new Set(only.map(normalizeName))
    const isChosen = ({ name }: { name: string }): boolean => chosen?.has(name) ?? true
    const refusal = (skill: ResolvedSkill): string | undefined =>
      agent.enabled ? skill.reason : `the agent ${agent.id} is disabled`
    const isUserOnly = (skill: ResolvedSkill): boolean => !skill.meta.modelInvocable && !chosen
    const own = skills.filter(isChosen)
    this.#agentId = agent.id
    this.forUser = own.filter((skill) => !refusal(skill))
    this.forModel = this.forUser.filter((skill) => !isUserOnly(skill))
    this.obtainable = own.filter((skill) => !refusal(skill) || skill.status === 'missing')
    this.#ready = new Map(this.forUser.map((skill) => [skill.name, skill]))
    this.hidden = [
      ...own.flatMap((skill) => {
        const reason = refusal(skill) ?? (isUserOnly(skill) ? 'only the user may invoke it' : undefined)
        return reason ? { name: skill.name, reason } : []
      }),
      ...unresolved.filter(isChosen),
    ]
  }

  /** The skill, or an error that says why it cannot be used. */
  require(typed: string, invoker: Invoker): ResolvedSkill {
    const name = /[/\\]\.|\.[/\\]|^[/\\]/.test(typed) ? '' : normalizeName(typed)
    const skill = this.#ready.get(name)
    const reason = this.hidden.find((entry) => entry.name === name)?.reason
    if (skill && (invoker === 'user' || !reason)) return skill
    if (reason) throw new SkillpodError('denied', `${name} cannot be used: ${reason}.`, { subject: name })
    throw new SkillpodError('not-found', `${typed} is not among the skills of ${this.#agentId} in this run.`, {
      subject: typed,
    })
  }
}
