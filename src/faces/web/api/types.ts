import type { z } from 'zod'
import type { collection } from '../../http/routes/collections.js'
import type { credential } from '../../http/routes/credentials.js'
import type { dryRun, execution } from '../../http/routes/executions.js'
import type * as schemas from '../../http/routes/schemas.js'

export type { AssignInput } from '../../../api/agents/inputs.js'
export type { PromptPreview } from '../../../api/agents/prompt.js'
export type { Topic } from '../../../api/changes/changes.js'
export type { AgentInput, Selection } from '../../../api/types.js'
export type { Failure } from '../../http/errors.js'

export type AddResult = z.infer<typeof schemas.addResult>
export type Agent = z.infer<typeof schemas.agent>
export type Assignment = Agent['assignments'][number]
export type Collection = z.infer<typeof collection>
export type Credential = z.infer<typeof credential>
export type Diff = z.infer<typeof schemas.revisionDiff>
export type DryRun = z.infer<typeof dryRun>
export type Execution = z.infer<typeof execution>
export type Finding = SkillInfo['findings'][number]
export type Gate = z.infer<typeof schemas.gate>
export type Published = z.infer<typeof schemas.published>
export type Records = z.infer<typeof schemas.records>
export type Revision = z.infer<typeof schemas.revisionListing>
export type Skill = z.infer<typeof schemas.skillListing>
export type SkillInfo = z.infer<typeof schemas.skillInfo>
export type SkillSettings = z.infer<typeof schemas.skillSettings>
export type TestReport = z.infer<typeof schemas.testReport>

export interface Library {
  skills: Skill[]
  warnings: string[]
}
