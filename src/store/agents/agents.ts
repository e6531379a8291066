import type { StoreContext } from '../context.js'
import { listAgents } from './locate.js'
import { completeAgent, readAgent } from './read.js'
import type { Agent, AgentInput, AssignOptions } from './types.js'

/** The agents in a Pod, in any of LinX's layouts, and their assignments. */
export class Agents {
  readonly #context: StoreContext

  /** @internal */
  constructor(context: StoreContext) {
    this.#context = context
  }

  /**
   * @example
   * await store.agents.create('scribe', { provider: 'anthropic', deny: ['deploy-*'] })
   */
  async create(id: string, input: AgentInput = {}): Promise<Agent> {
    await (await import('./write.js')).createAgent(this.#context, id, input)
    return this.get(id)
  }

  async list(): Promise<Agent[]> {
    return Promise.all((await listAgents(this.#context)).map((record) => completeAgent(this.#context, record)))
  }

  get(id: string): Promise<Agent> {
    return readAgent(this.#context, id)
  }

  /** Changes the fields that the input names. */
  async update(id: string, input: AgentInput): Promise<Agent> {
    await (await import('./write.js')).updateAgent(this.#context, id, input)
    return this.get(id)
  }

  async remove(id: string): Promise<void> {
    await (await import('./write.js')).removeAgent(this.#context, id)
  }

  /**
   * Gives skills to an agent, or changes how it has them. If one is unknown, none is assigned.
   *
   * @example
   * await store.agents.assign('scribe', ['minutes'], { priority: 10 })
   */
  async assign(id: string, skills: string[], options: AssignOptions = {}): Promise<void> {
    await (await import('./assign.js')).assign(this.#context, id, skills, options, true)
  }

  /** @internal */
  async setEnabled(id: string, skills: string[], enabled: boolean): Promise<void> {
    await (await import('./assign.js')).assign(this.#context, id, skills, { enabled }, false)
  }

  async unassign(id: string, skills: string[]): Promise<void> {
    await (await import('./assign.js')).unassign(this.#context, id, skills)
  }
}
