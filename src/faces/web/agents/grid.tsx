import { useVirtualizer } from '@tanstack/react-virtual'
import { type KeyboardEvent, type ReactNode, useDeferredValue, useMemo, useRef, useState } from 'react'
import { url } from '../api/client.js'
import type { Agent, Assignment, Skill } from '../api/types.js'
import { useSearch } from '../library/use-search.js'
import { useKept } from '../navigation.js'
import { Avatar, StatusBadge } from '../parts/badges.js'
import { Choice, Search } from '../parts/controls.js'
import { Icon } from '../parts/icon.js'
import { Empty } from '../parts/states.js'
import { count, searchFor } from '../words.js'
import { assign, unassign } from './assign.js'
import { BulkAssign } from './bulk.js'
import { Toggle } from './toggle.js'

const ROW_HEIGHT = 48
const SHOWING = { all: 'All skills', assigned: 'Assigned', unassigned: 'Not assigned' }

function Cell({ agent, skill, given }: { agent: string; skill: string; given?: Assignment }): ReactNode {
  return (
    <td>
      <div className="cell line">
        <Toggle
          aria-label={`Assign ${skill} to ${agent}`}
          on={given !== undefined}
          save={(on) => (on ? assign(agent, skill) : unassign(agent, skill))}
        />
        {given && (
          <Toggle
            className="switch"
            aria-label={`Enable ${skill} for ${agent}`}
            on={given.enabled}
            save={(enabled) => assign(agent, skill, { enabled })}
          />
        )}
        {given?.pinnedRevision && (
          <span role="img" aria-label="Pinned" title="Pinned">
            <Icon name="pin" />
          </span>
        )}
      </div>
    </td>
  )
}

function moveFocus(event: KeyboardEvent): void {
  const from = event.target as HTMLElement
  const [cell, row] = [from.closest<HTMLTableCellElement>('td, th'), from.closest('tr')]
  if (!cell || !row) return
  const beside = [...row.querySelectorAll<HTMLElement>('a, input')]
  const inRow = (other: Element | null): HTMLElement | null | undefined =>
    other?.children[cell.cellIndex]?.querySelector<HTMLElement>('a, input')
  const to = {
    ArrowUp: inRow(row.previousElementSibling),
    ArrowDown: inRow(row.nextElementSibling),
    ArrowLeft: beside[beside.indexOf(from) - 1],
    ArrowRight: beside[beside.indexOf(from) + 1],
  }[event.key]
  if (!to) return
  event.preventDefault()
  to.focus()
}

function Matrix({ agents, skills, given }: GridProps & { given: Map<string, Assignment>[] }): ReactNode {
  const box = useRef<HTMLDivElement>(null)
  const rows = useVirtualizer({
    count: skills.length,
    getScrollElement: () => box.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 8,
  })
  const inView = rows.getVirtualItems()

  return (
    <div ref={box} className="matrix">
      <table aria-label="Assignments" aria-rowcount={skills.length + 1} onKeyDown={moveFocus}>
        <thead>
          <tr aria-rowindex={1}>
            <th>Skill</th>
            {agents.map(({ id, assignments, enabled, autoDiscover }) => (
              <th key={id}>
                <a className="cut" href={url`#/agents/${id}`}>
                  {id}
                </a>
                <small>
                  {enabled ? count(assignments.length, 'skill') + (autoDiscover ? ' + auto' : '') : 'Disabled'}
                </small>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          <Spacer height={inView[0]?.start} />
          {inView.map(({ index }) => {
            const { name, emoji, status } = skills[index] as Skill
            return (
              <tr key={name} aria-rowindex={index + 2} style={{ height: ROW_HEIGHT }}>
                <th scope="row">
                  <div className="cell line">
                    <Avatar name={name} emoji={emoji} />
                    <a className="cut" href={url`#/skills/${name}`}>
                      {name}
                    </a>
                    {status !== 'ready' && <StatusBadge status={status} />}
                  </div>
                </th>
                {agents.map(({ id }, column) => (
                  <Cell key={id} agent={id} skill={name} given={given[column]?.get(name)} />
                ))}
              </tr>
            )
          })}
          <Spacer height={rows.getTotalSize() - (inView.at(-1)?.end ?? 0)} />
        </tbody>
      </table>
    </div>
  )
}

/** Takes the room of the rows that are out of view. */
function Spacer({ height }: { height?: number }): ReactNode {
  return height ? <tr style={{ height }} /> : null
}

interface GridProps {
  agents: Agent[]
  skills: Skill[]
}

export function Grid({ agents, skills }: GridProps): ReactNode {
  const [filter, setFilter] = useKept('grid', { text: '', showing: 'all' })
  const { text, showing } = useDeferredValue(filter)
  const given = useMemo(
    () => agents.map(({ assignments }) => new Map(assignments.map((one) => [one.skill, one]))),
    [agents],
  )
  // Skills in use come first. The order is set once, so that a row does not jump away from a click.
  const [inUse] = useState(() => new Set(given.flatMap((assignments) => [...assignments.keys()])))
  const { found } = useSearch(skills, text)
  const shown = useMemo(() => {
    const isAssigned = ({ name }: Skill): boolean => given.some((assignments) => assignments.has(name))
    // All that is shown can be assigned at once, so loose matches appear only where there is no exact one.
    const exact = found.filter(searchFor(text))
    return (exact.length > 0 ? exact : found)
      .filter((skill) => showing === 'all' || isAssigned(skill) === (showing === 'assigned'))
      .sort((a, b) => (text.trim() ? 0 : Number(inUse.has(b.name)) - Number(inUse.has(a.name))))
  }, [found, given, inUse, text, showing])
  return (
    <>
      <div className="toolbar">
        <Search label="Search skills" value={filter.text} onChange={(text) => setFilter({ ...filter, text })} />
        <Choice
          label="Show"
          options={SHOWING}
          value={filter.showing}
          onChange={(showing) => setFilter({ ...filter, showing })}
        />
        <BulkAssign agents={agents} skills={shown} />
      </div>
      <Matrix agents={agents} skills={shown} given={given} />
      {shown.length > 0 ? (
        <small>The box assigns a skill. The switch turns it off and keeps its priority and pin. Arrow keys move.</small>
      ) : (
        <Empty icon="search" title="No skill to show">
          Change the search, or add skills in the <a href="#/skills">library</a>.
        </Empty>
      )}
    </>
  )
}
