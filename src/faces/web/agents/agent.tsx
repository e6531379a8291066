import type { ReactNode } from 'react'
import { printable } from '../../../base/text.js'
import { send, url } from '../api/client.js'
import { useResource } from '../api/hooks.js'
import type { Agent } from '../api/types.js'
import { go } from '../navigation.js'
import { Avatar, Badge } from '../parts/badges.js'
import { Confirm } from '../parts/dialog.js'
import { Header, type Tab, Tabs } from '../parts/layout.js'
import { Loaded } from '../parts/states.js'
import { toast } from '../parts/toasts.js'
import { Assignments } from './assignments.js'
import { SettingsForm } from './forms.js'
import { Prompt } from './prompt.js'

function tabsOf(agent: Agent): Tab[] {
  return [
    { id: 'skills', label: 'Skills', content: <Assignments agent={agent} /> },
    { id: 'prompt', label: 'Prompt', content: <Prompt id={agent.id} /> },
    { id: 'settings', label: 'Settings', content: <SettingsForm agent={agent} /> },
  ]
}

export function AgentView({ id, tab }: { id: string; tab?: string }): ReactNode {
  const agent = useResource<Agent>(url`/agents/${id}`, ['agents'])
  const { name, description, provider, model, enabled } = agent.data ?? {}
  const about = (
    <>
      {enabled === false && <Badge>Disabled</Badge>}
      {printable([name !== id && name, description, provider, model].filter(Boolean).join(' · '))}
    </>
  )
  async function remove(): Promise<void> {
    await send('DELETE', url`/agents/${id}`)
    toast(`Removed ${id}.`)
    go('#/agents')
  }
  return (
    <>
      <Header title={id} back={['#/agents', 'Agents']} avatar={<Avatar name={id} />} about={about}>
        {agent.data && (
          <Confirm label="Remove" question={`Remove ${id}?`} act={remove}>
            The agent and its assignments are deleted. Its skills stay in the library.
          </Confirm>
        )}
      </Header>
      <Loaded from={agent}>{(data) => <Tabs base={url`#/agents/${id}`} tabs={tabsOf(data)} wanted={tab} />}</Loaded>
    </>
  )
}
