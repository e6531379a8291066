import { UseCases } from '../use-cases.js'

const agents = () => import('./agents.js')
const read = () => import('../../store/agents/read.js')
const write = () => import('../../store/agents/write.js')

/** The agents in the Pod, in any of LinX's layouts, and their assignments. */
export class Agents extends UseCases {
  /**
   * Creates an agent. It fails if the id is taken.
   * @example await store.agents.create('scribe', { provider: 'anthropic', deny: ['deploy-*'] })
   */
  create = this.connected(agents, 'create')

  /**
   * Every agent.
   * @example const ids = (await store.agents.list()).map(({ id }) => id)
   */
  list = this.connected(read, 'readAgents')

  /**
   * An agent with its policy and assignments.
   * @example const { assignments } = await store.agents.get('scribe')
   */
  get = this.connected(read, 'readAgent')

  /**
   * Changes the fields that the input names. Null clears one.
   * @example await store.agents.update('scribe', { enabled: false })
   */
  update = this.connected(agents, 'update')

  /**
   * Removes an agent and its assignments.
   * @example await store.agents.remove('scribe')
   */
  remove = this.connected(write, 'removeAgent')

  /**
   * Gives skills to an agent, or changes how it has them. Names may be globs, and `all` and `source` choose too. If one
   * is unknown, none is assigned. It warns of skills that they use and the agent lacks; `withSiblings` assigns those.
   * @example await store.agents.assign('scribe', ['minutes'], { priority: 10 })
   */
  assign = this.connected(agents, 'assignOnly')

  /**
   * The same as `assign`, and gives the names that were assigned.
   * @example const names = await store.agents.assignMatching('scribe', ['minutes-*'])
   */
  assignMatching = this.connected(agents, 'assignSkills')

  /**
   * Takes skills from an agent, chosen as for `assign`.
   * @example await store.agents.unassign('scribe', ['minutes'])
   */
  unassign = this.connected(agents, 'unassignOnly')

  /**
   * The same as `unassign`, and gives the names that were taken away.
   * @example const names = await store.agents.unassignMatching('scribe', [], { all: true })
   */
  unassignMatching = this.connected(agents, 'unassignSkills')

  /** @internal Which of a command's words is the agent, where that may be left out. */
  splitWords = this.connected(agents, 'agentAndSkills')

  /**
   * The prompt that a run would get now, and why any skill is hidden from it.
   * @example const { prompt, hidden } = await store.agents.prompt('scribe')
   */
  prompt = this.connected(() => import('./prompt.js'), 'previewPrompt')
}
