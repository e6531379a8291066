import { commandLine, LIBRARY_WORDING, type Wording } from '../../base/diagnostics.js'
import { messageOf } from '../../base/errors.js'

/** A tool for a model, in a form that every face can adapt. */
export interface AgentTool {
  /** Letters, digits, hyphens and underscores, at most 64: what every provider accepts. */
  name: string
  description: string
  /** JSON Schema of an object. */
  inputSchema: Record<string, unknown>
  /** Whether it changes nothing outside the run's folder. */
  readOnly: boolean
  /** Checks its own input. Throws a SkillpodError whose message is fit for the model. */
  call(input: unknown, signal?: AbortSignal): Promise<ToolResult>
}

export interface ToolResult {
  /** What the model is shown. */
  text: string
  /** The same as plain JSON, for programs. */
  data: Record<string, unknown>
}

const MODEL_WORDING: Wording = {
  ...LIBRARY_WORDING,
  command: (words) => `ask the user to run \`${commandLine(words)}\``,
}

/** A tool's failure as the model is told of it. A model cannot take the user's steps itself. */
export function failureText(error: unknown): string {
  return messageOf(error, MODEL_WORDING)
}
