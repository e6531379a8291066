import { type ChangeEvent, type ReactNode, useState } from 'react'
import { send, url } from '../api/client.js'
import type { Agent, AgentInput } from '../api/types.js'
import { editable, withLineEndsOf } from '../line-ends.js'
import { useKept } from '../navigation.js'
import { Check, Field, Form, Input, Select, Submit } from '../parts/controls.js'
import { Panel } from '../parts/layout.js'
import { toast } from '../parts/toasts.js'
import { listIn } from '../words.js'

export function NewAgentForm({ onDone }: { onDone(): void }): ReactNode {
  async function create(value: (name: string) => string): Promise<void> {
    const given = ['description', 'provider', 'model'].filter(value).map((name) => [name, value(name)])
    const { id } = await send<Agent>('POST', '/agents', { id: value('id'), ...Object.fromEntries(given) })
    toast(`Created ${id}.`)
    onDone()
  }
  return (
    <Form submit={create} buttons={<Submit>Create</Submit>}>
      <Input
        label="Id"
        name="id"
        required
        placeholder="scribe"
        hint="Commands use it, and it cannot change. The rest is optional."
      />
      <Input label="Description" name="description" />
      <div className="pair">
        <Input label="Provider" name="provider" />
        <Input label="Model" name="model" />
      </div>
    </Form>
  )
}

type Key = keyof AgentInput
type Edits = Partial<Record<Key, string | boolean>>

const NUMBERS: Key[] = ['temperature', 'maxConcurrent', 'timeoutSeconds']
const WRITING: Record<Agent['write'], string> = {
  none: 'Nowhere',
  pod: 'In the Pod',
  workspace: 'In its workspace',
  both: 'In both',
}

function valueFor(agent: Agent, key: Key, edit: string | boolean): unknown {
  if (typeof edit === 'boolean') return edit
  if (edit.trim() === '') return null
  if (key === 'instructions') return withLineEndsOf(agent.instructions ?? '', edit)
  if (Array.isArray(agent[key])) return listIn(edit)
  return NUMBERS.includes(key) ? Number(edit) : edit
}

/** Only the fields that were touched are sent, so a change made elsewhere to another field stays. */
export function SettingsForm({ agent: latest }: { agent: Agent }): ReactNode {
  const [edits, setEdits] = useKept<Edits>(`agent/${latest.id}`, {})
  const [saved, setSaved] = useState<{ after: Agent; agent: Agent }>()
  // The answer to a save stands in until the agent has been read again.
  const agent = saved?.after === latest ? saved.agent : latest
  const text = (key: Key): { value: string; onChange(event: { target: { value: string } }): void } => ({
    value: String(edits[key] ?? editable([agent[key] ?? []].flat().join(', '))),
    onChange: ({ target }) => setEdits({ ...edits, [key]: target.value }),
  })
  const flag = (key: Key): { checked: boolean; onChange(event: ChangeEvent<HTMLInputElement>): void } => ({
    checked: Boolean(edits[key] ?? agent[key]),
    onChange: ({ target }) => setEdits({ ...edits, [key]: target.checked }),
  })
  async function save(): Promise<void> {
    const changes = Object.entries(edits).map(([key, edit]) => [key, valueFor(agent, key as Key, edit)])
    setSaved({ after: latest, agent: await send('PATCH', url`/agents/${agent.id}`, Object.fromEntries(changes)) })
    setEdits({})
    toast(`Saved ${agent.id}.`)
  }
  const buttons = (
    <>
      <Submit>Save</Submit>
      {Object.keys(edits).length > 0 && <span className="muted">There are unsaved changes.</span>}
    </>
  )
  return (
    <Form className="settings" submit={save} buttons={buttons}>
      <div className="pair wide">
        <Panel title="Profile">
          <Input label="Name" {...text('name')} />
          <Input label="Description" {...text('description')} />
          <div className="pair">
            <Input label="Provider" {...text('provider')} />
            <Input label="Model" {...text('model')} />
            <Input label="Temperature" type="number" step="any" {...text('temperature')} />
          </div>
          <Field label="Instructions">
            {(control) => <textarea rows={6} {...control} {...text('instructions')} />}
          </Field>
          <Input label="Tools" {...text('tools')} />
          <Check label="Enabled" {...flag('enabled')} />
        </Panel>
        <Panel title="Skill policy">
          <Input
            label="Allow"
            hint="Patterns such as pdf-*, between commas. If empty, all are allowed."
            {...text('allow')}
          />
          <Input label="Deny" hint="These win over everything else." {...text('deny')} />
          <Input label="Capabilities" hint="What skills may require of this agent." {...text('capabilities')} />
          <div className="pair">
            <Input label="Executions at once" type="number" {...text('maxConcurrent')} />
            <Input label="Time limit (s)" type="number" step="any" {...text('timeoutSeconds')} />
            <Select label="May write skills" options={Object.entries(WRITING)} {...text('write')} />
          </div>
          <Check label="Also gets every skill that its capabilities fit" {...flag('autoDiscover')} />
          <Check label="May run shell commands in the sandbox" {...flag('shell')} />
        </Panel>
      </div>
    </Form>
  )
}
