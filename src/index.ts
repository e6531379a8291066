// Each export is a promise for good. docs/library.md describes them.
export { type ErrorCode, SkillpodError } from './base/errors.js'
export {
  type AIConfigCredential,
  type AIConfigProvider,
  type AIConfigSelection,
  selectAIConfigCredential,
} from './credentials/select.js'
export type { Agent, AgentInput, AssignOptions } from './store/agents/types.js'
export type { AddOptions, AddResult } from './store/skills/add.js'
export { openStore, type Store, type StoreOptions } from './store/store.js'
export type { LoadedSkill, Run, RunOptions } from './worker/run.js'
export { startRun } from './worker/start-run.js'
