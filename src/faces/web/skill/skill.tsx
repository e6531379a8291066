import { type ReactNode, useRef } from 'react'
import { send, url } from '../api/client.js'
import { useResource } from '../api/hooks.js'
import type { SkillInfo } from '../api/types.js'
import { go } from '../navigation.js'
import { AuditMark, Avatar, StatusBadge } from '../parts/badges.js'
import { Button } from '../parts/controls.js'
import { Confirm } from '../parts/dialog.js'
import { Header, type Tab, Tabs } from '../parts/layout.js'
import { Loaded } from '../parts/states.js'
import { attempt, toast, toastWarnings } from '../parts/toasts.js'
import { sentence } from '../words.js'
import { Audit, Files } from './files.js'
import { History } from './history.js'
import { Overview } from './overview.js'
import { Sharing } from './sharing.js'
import { Test } from './test.js'

function Actions({ skill: { name, status, revision } }: { skill: SkillInfo }): ReactNode {
  const enabled = status === 'disabled'
  const change = (): Promise<void> =>
    send<{ warnings: string[] }>('PUT', url`/skills/${name}/enabled`, { enabled }).then(toastWarnings)
  async function remove(): Promise<void> {
    toastWarnings(await send('POST', url`/skills/${name}/remove`))
    toast(`Removed ${name}.`)
    go('#/skills')
  }
  return (
    <>
      <Button onClick={() => attempt(change())}>{enabled ? 'Enable' : 'Disable'}</Button>
      {revision && (
        <Confirm label="Remove" question={`Remove ${name}?`} act={remove}>
          Every agent loses it, and its settings go. Its revisions stay until “skillpod gc”, so “skillpod rollback” can
          bring the skill back.
        </Confirm>
      )}
    </>
  )
}

function tabsOf(skill: SkillInfo, query: URLSearchParams): Tab[] {
  const { name, revision, findings } = skill
  const overview = { id: 'overview', label: 'Overview', content: <Overview skill={skill} /> }
  const files = { id: 'files', label: 'Files', content: <Files skill={skill} query={query} /> }
  const test = { id: 'test', label: 'Test', content: <Test skill={skill} /> }
  if (!revision) return [overview, files, test]
  return [
    overview,
    files,
    {
      id: 'audit',
      label: findings.length > 0 ? `Audit (${findings.length})` : 'Audit',
      content: <Audit skill={skill} />,
    },
    { id: 'history', label: 'History', content: <History name={name} /> },
    test,
    { id: 'sharing', label: 'Sharing', content: <Sharing skill={skill} /> },
  ]
}

export function SkillView({ name, tab, query }: { name: string; tab?: string; query: URLSearchParams }): ReactNode {
  const { data, error } = useResource<SkillInfo>(url`/skills/${name}`, ['skills', 'credentials'])
  const last = useRef(data)
  last.current = data ?? last.current
  // An editor stays open when the skill is removed under it, so that its text can be saved elsewhere.
  const shown = query.has('edit') ? last.current : data
  const about = shown && (
    <>
      <StatusBadge status={shown.status} />
      <AuditMark audit={shown.audit} />
      {shown.reason && <span>{sentence(shown.reason)}</span>}
    </>
  )
  return (
    <>
      <Header
        title={name}
        back={['#/skills', 'Library']}
        avatar={<Avatar name={name} emoji={shown?.emoji} />}
        about={about}
      >
        {shown && <Actions skill={shown} />}
      </Header>
      <Loaded from={{ data: shown, error }}>
        {(skill) => <Tabs base={url`#/skills/${name}`} tabs={tabsOf(skill, query)} wanted={tab} />}
      </Loaded>
    </>
  )
}
