import { type ReactNode, useEffect, useState } from 'react'
import { printable } from '../../../base/text.js'
import { url } from '../api/client.js'
import { useAction, useLibrary } from '../api/hooks.js'
import type { Agent, Assignment } from '../api/types.js'
import { Button } from '../parts/controls.js'
import { DialogButton } from '../parts/dialog.js'
import { Panel, Table } from '../parts/layout.js'
import { Empty, Loaded, Problem } from '../parts/states.js'
import { attempt } from '../parts/toasts.js'
import { RevisionLabel, useHistory } from '../skill/history.js'
import { count, sentence, shortId } from '../words.js'
import { assign, unassign } from './assign.js'
import { usePrompt } from './prompt.js'
import { Toggle } from './toggle.js'

interface Given {
  id: string
  given: Assignment
}

function PinPicker({ id, given: { skill, pinnedRevision }, onClose }: Given & { onClose(): void }): ReactNode {
  const action = useAction()
  const option = (pin: string | undefined, label: ReactNode): ReactNode => (
    <Button
      key={pin ?? ''}
      aria-current={pin === pinnedRevision || undefined}
      onClick={() => action.run(() => assign(id, skill, { pin: pin ?? null }).then(onClose))}
    >
      {label}
    </Button>
  )
  return (
    <>
      <div className="picker stack">
        {option(undefined, 'Follow the latest')}
        <Loaded from={useHistory(skill)}>
          {(all) => all.map((one) => option(one.revision, <RevisionLabel {...one} />))}
        </Loaded>
      </div>
      <Problem error={action.error} />
    </>
  )
}

function Priority({ id, given: { skill, priority } }: Given): ReactNode {
  const [typed, setTyped] = useState(String(priority))
  useEffect(() => setTyped(String(priority)), [priority])
  async function save(): Promise<void> {
    const isNew = typed !== '' && Number(typed) !== priority
    if (!isNew || !(await attempt(assign(id, skill, { priority: Number(typed) }), ['agents'])))
      setTyped(String(priority))
  }
  return (
    <input
      type="number"
      className="priority"
      aria-label={`Priority of ${skill}`}
      value={typed}
      onChange={({ target }) => setTyped(target.value)}
      onBlur={save}
      onKeyDown={({ key }) => key === 'Enter' && save()}
    />
  )
}

function Row({ id, given, reason, canPin }: Given & { reason?: string; canPin: boolean }): ReactNode {
  const { skill, enabled, pinnedRevision } = given
  const revision = pinnedRevision ? shortId(pinnedRevision) : 'Latest'
  return (
    <tr>
      <th scope="row">
        <a href={url`#/skills/${skill}`}>{skill}</a>
        {reason && <small>Hidden. {printable(sentence(reason))}</small>}
      </th>
      <td>
        <Toggle
          className="switch"
          aria-label={`Enable ${skill}`}
          on={enabled}
          save={(on) => assign(id, skill, { enabled: on })}
        />
      </td>
      <td data-label="Priority">
        <Priority id={id} given={given} />
      </td>
      <td>
        <DialogButton
          label={revision}
          title={`Which revision of ${skill}?`}
          icon={pinnedRevision ? 'pin' : undefined}
          aria-label={`Revision of ${skill}: ${revision}`}
          disabled={!canPin && !pinnedRevision}
        >
          {(close) => <PinPicker id={id} given={given} onClose={close} />}
        </DialogButton>
      </td>
      <td className="end">
        <Button
          className="quiet"
          icon="cross"
          title="Unassign"
          aria-label={`Unassign ${skill}`}
          onClick={() => attempt(unassign(id, skill), ['agents'])}
        />
      </td>
    </tr>
  )
}

export function Assignments({ agent: { id, assignments } }: { agent: Agent }): ReactNode {
  const reasons = new Map(usePrompt(id).data?.hidden.map(({ name, reason }) => [name, reason]))
  const stored = new Set(useLibrary().data?.skills.flatMap(({ name, revision }) => (revision ? name : [])))
  if (assignments.length === 0)
    return (
      <Empty icon="skills" title="No skills assigned">
        Tick some in the <a href="#/agents">grid of agents and skills</a>.
      </Empty>
    )
  return (
    <Panel
      title={count(assignments.length, 'skill')}
      tools={<small>A higher priority comes first in the prompt.</small>}
    >
      <Table columns={['Skill', 'Enabled', 'Priority', 'Revision', '']} items={assignments} step={100}>
        {(given) => (
          <Row
            key={given.skill}
            id={id}
            given={given}
            reason={reasons.get(given.skill)}
            canPin={stored.has(given.skill)}
          />
        )}
      </Table>
    </Panel>
  )
}
