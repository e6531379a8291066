import type { ReactNode } from 'react'
import { describeKind } from '../../../api/skills/format.js'
import { printable } from '../../../base/text.js'
import { send, url } from '../api/client.js'
import { useResource } from '../api/hooks.js'
import type { Gate, SkillInfo, SkillSettings } from '../api/types.js'
import { Mark } from '../parts/badges.js'
import { Button, Form, Input, Submit } from '../parts/controls.js'
import { List, Panel } from '../parts/layout.js'
import { attempt, toast } from '../parts/toasts.js'

const KINDS: Record<string, [label: string, advice: string]> = {
  binary: ['program', 'Install it, and put it on PATH.'],
  'any-binary': ['program', 'Install one of them, and put it on PATH.'],
  variable: ['variable', 'Set it where the agent runs, or store it as this skill’s key.'],
  config: ['setting', 'Set it with “skillpod config”.'],
  system: ['system', 'This machine runs another system.'],
  tool: ['host tool', 'The host does not have it.'],
  capability: ['capability', 'Add it to the agent’s capabilities.'],
}

const STATES: Record<Gate['state'], { good?: boolean; label: string }> = {
  met: { good: true, label: 'Met' },
  missing: { good: false, label: 'Missing' },
  unchecked: { label: 'Checked when an agent runs' },
  skipped: { label: 'Skipped: the skill is marked “always”' },
}

export function Gates({ gates, skill }: { gates: Gate[]; skill: SkillInfo }): ReactNode {
  const hintsFor = ({ kind, name }: Gate): string[] =>
    skill.installHints.filter((_hint, index) => {
      const bins = skill.install[index]?.bins ?? []
      return kind.endsWith('binary') && (bins.length === 0 || name.split(' or ').some((bin) => bins.includes(bin)))
    })
  return (
    <List items={gates} mark={({ state }) => <Mark {...STATES[state]} />}>
      {(gate) => {
        const [label, advice] = KINDS[gate.kind] ?? [gate.kind]
        const [state, hints] = [STATES[gate.state], hintsFor(gate)]
        return (
          <>
            <strong>{printable(gate.name)}</strong> <span className="muted">{label}</span>
            {state.good === undefined && <small>{state.label}</small>}
            {gate.state === 'missing' && hints.length === 0 && <small>{advice}</small>}
            {hints.map((hint, place) => (
              <code key={place} className="hint">
                {printable(hint)}
              </code>
            ))}
          </>
        )
      }}
    </List>
  )
}

function Key({ name }: { name: string }): ReactNode {
  const path = url`/skills/${name}/key`
  const isStored = useResource<SkillSettings>(url`/skills/${name}/settings`, ['skills', 'credentials']).data?.hasApiKey
  return (
    <Form
      submit={async (value, form) => {
        await send('PUT', path, { apiKey: value('key') })
        form.reset()
        toast('Stored the key.')
      }}
      buttons={
        <>
          <Submit className="">Store key</Submit>
          {isStored && <Button onClick={() => attempt(send('DELETE', path))}>Delete key</Button>}
        </>
      }
    >
      <Input
        label="API key"
        name="key"
        type="password"
        required
        hint={isStored ? 'A key is stored. It is never shown.' : undefined}
      />
    </Form>
  )
}

function Absent({ skill }: { skill: SkillInfo }): ReactNode {
  return (
    <List items={skill.absent} mark={() => <Mark label="Probably needed" />}>
      {({ kind, name, command }) => (
        <>
          <strong>{printable(name)}</strong> <span className="muted">{describeKind(kind)}</span>
          <small>Probably needed, going by its files, and absent here.</small>
          {command && <code className="hint">{printable(command)}</code>}
        </>
      )}
    </List>
  )
}

export function Requirements({ skill }: { skill: SkillInfo }): ReactNode {
  return (
    <Panel title="Requirements">
      {skill.gates.length > 0 ? <Gates gates={skill.gates} skill={skill} /> : <p className="muted">It names none.</p>}
      {skill.absent.length > 0 && <Absent skill={skill} />}
      {skill.trusted && skill.gates.some(({ kind }) => kind === 'variable') && <Key name={skill.name} />}
    </Panel>
  )
}
