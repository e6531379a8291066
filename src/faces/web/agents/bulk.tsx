import type { ReactNode } from 'react'
import type { Agent, Skill } from '../api/types.js'
import { Check, Form, Select, Submit } from '../parts/controls.js'
import { DialogButton } from '../parts/dialog.js'
import { toast } from '../parts/toasts.js'
import { count } from '../words.js'
import { assign, unassign } from './assign.js'

interface BulkProps {
  agents: Agent[]
  /** Those that the search and the filter leave. */
  skills: Skill[]
}

function BulkForm({ agents, skills, onDone }: BulkProps & { onDone(): void }): ReactNode {
  async function submit(value: (name: string) => string): Promise<void> {
    const [id, isAssigning] = [value('agent'), value('verb') !== 'unassign']
    const has = new Set(agents.find((agent) => agent.id === id)?.assignments.map(({ skill }) => skill))
    const names = skills.map(({ name }) => name).filter((name) => has.has(name) !== isAssigning)
    const withSiblings = value('withSiblings') === 'on'
    if (names.length > 0) await (isAssigning ? assign(id, names, { withSiblings }) : unassign(id, names))
    toast(`${isAssigning ? 'Assigned' : 'Unassigned'} ${count(names.length, 'skill')}.`)
    onDone()
  }
  const buttons = (
    <>
      <Submit>Assign</Submit>
      <Submit className="danger" name="verb" value="unassign">
        Unassign
      </Submit>
    </>
  )
  return (
    <Form submit={submit} buttons={buttons}>
      <Select
        label="Agent"
        name="agent"
        hint="To choose fewer skills, search the grid first: by name, description or source."
        options={agents.map(({ id }) => id)}
      />
      <Check label="Also assign the skills that these use" name="withSiblings" />
    </Form>
  )
}

export function BulkAssign({ agents, skills }: BulkProps): ReactNode {
  const title = `Assign or unassign ${count(skills.length, 'skill')}`
  return (
    <DialogButton label="Change all shown" title={title} disabled={skills.length === 0}>
      {(close) => <BulkForm agents={agents} skills={skills} onDone={close} />}
    </DialogButton>
  )
}
