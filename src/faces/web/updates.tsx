import type { ReactNode } from 'react'
import type { z } from 'zod'
import { printable } from '../../base/text.js'
import type { updates } from '../http/routes/updates.js'
import { send, url } from './api/client.js'
import { useAction } from './api/hooks.js'
import type { AddResult } from './api/types.js'
import { useKept } from './navigation.js'
import { Badge } from './parts/badges.js'
import { Button } from './parts/controls.js'
import { Confirm } from './parts/dialog.js'
import { Header, Output, Panel } from './parts/layout.js'
import { Empty, Problem, Some, Warnings, Working } from './parts/states.js'
import { toast, toastWarnings } from './parts/toasts.js'
import { FileChanges } from './skill/changes.js'
import { count } from './words.js'

type Report = z.infer<typeof updates>
/** A skill that is behind, with why its update was refused, if it was. */
type Behind = Report['skills'][number] & { failure?: AddResult['failed'][number] }
type Update = (skills: string[], options?: { force?: boolean; keepMine?: boolean }) => Promise<void>

function Pending({ skill, update }: { skill: Behind; update: Update }): ReactNode {
  const { name, edited, source, files = [], failure } = skill
  const action = useAction()
  const said = failure?.conflict ?? failure?.error
  const tools = (
    <>
      {edited && <Badge>Edited: it will be merged</Badge>}
      <Button aria-label={`Update ${name}`} busy={action.busy} onClick={() => action.run(() => update([name]))}>
        Update
      </Button>
    </>
  )
  return (
    <Panel title={name} tools={tools}>
      <div className="stack">
        <small>
          <a href={url`#/skills/${name}`}>{name}</a> follows {printable(source.source)}
        </small>
        <Problem error={action.error} />
        {said && <Output>{printable(said)}</Output>}
        {failure?.conflict && (
          <div className="row">
            <Button onClick={() => action.run(() => update([name], { keepMine: true }))}>Keep my side</Button>
            <Confirm
              label="Replace my edit"
              question={`Replace your edit of ${name}?`}
              act={() => update([name], { force: true })}
            >
              The skill becomes what its source has. Your edit stays in the history.
            </Confirm>
          </div>
        )}
        <FileChanges files={files} />
      </div>
    </Panel>
  )
}

/** Checking fetches every source, so it happens only when the user asks. */
export function UpdatesView(): ReactNode {
  const [report, setReport] = useKept<{ skills: Behind[]; warnings: string[] } | undefined>('updates', undefined)
  const [checking, updating] = [useAction(), useAction()]
  const check = (): Promise<void> =>
    checking.run(async () => setReport(await send<Report>('GET', '/updates?diff=true')))
  const update: Update = async (skills, options) => {
    const { added, failed, notices } = await send<AddResult>('POST', '/updates', { skills, ...options })
    if (added.length > 0) toast(`Updated ${count(added.length, 'skill')}.`)
    toastWarnings({ warnings: notices })
    const after = (skill: Behind): Behind => {
      const failure = failed.find(({ name }) => name === skill.name)
      return skills.includes(skill.name) ? { ...skill, failure, status: failure ? 'outdated' : 'current' } : skill
    }
    setReport((latest) => latest && { ...latest, skills: latest.skills.map(after) })
  }
  const behind = report?.skills.filter(({ status }) => status === 'outdated') ?? []
  const unreached = report?.skills.flatMap(({ name, error }) => (error ? `${name}: ${error}` : [])) ?? []
  return (
    <>
      <Header title="Updates" about="What the sources of your skills have changed.">
        <Button className={behind.length > 1 ? undefined : 'primary'} busy={checking.busy} onClick={check}>
          Check for updates
        </Button>
        {behind.length > 1 && (
          <Button
            className="primary"
            busy={updating.busy}
            onClick={() => updating.run(() => update(behind.map(({ name }) => name)))}
          >
            Update all
          </Button>
        )}
      </Header>
      <Problem error={checking.error ?? updating.error} />
      {checking.busy && <Working>Fetching the sources…</Working>}
      <Warnings warnings={[...unreached, ...(report?.warnings ?? [])]} />
      <Some items={behind} step={20}>
        {(skill) => <Pending key={skill.name} skill={skill} update={update} />}
      </Some>
      {!checking.busy && behind.length === 0 && (
        <Empty icon={report ? 'tick' : 'updates'} title={report ? 'No update is waiting' : 'Not checked yet'}>
          {report
            ? `${count(report.skills.length - unreached.length, 'skill')} compared with a source.`
            : 'Checking fetches each source, and changes nothing.'}
        </Empty>
      )}
    </>
  )
}
