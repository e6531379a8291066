import { type ReactNode, useLayoutEffect, useRef } from 'react'
import { ActivityView } from './activity.js'
import { AgentView } from './agents/agent.js'
import { AgentsView } from './agents/agents.js'
import { type Connection, useConnection } from './api/changes.js'
import { CredentialsView } from './credentials.js'
import { LibraryView } from './library/library.js'
import { type Place, usePlace } from './navigation.js'
import { Boundary } from './parts/boundary.js'
import { Icon } from './parts/icon.js'
import { Empty, Notice } from './parts/states.js'
import { Toasts } from './parts/toasts.js'
import { QueryView } from './query.js'
import { SkillView } from './skill/skill.js'
import { UpdatesView } from './updates.js'

const SECTIONS = [
  ['skills', 'Library'],
  ['agents', 'Agents'],
  ['updates', 'Updates'],
  ['credentials', 'Credentials'],
  ['activity', 'Activity'],
  ['query', 'Query'],
] as const

const CONNECTIONS: Record<Connection, string> = {
  connecting: 'Connecting…',
  live: 'Live',
  delayed: 'Changes may lag',
  lost: 'Disconnected',
  'signed-out': 'Signed out',
}

function View({ parts: [section = 'skills', name, tab], query }: Place): ReactNode {
  if (section === 'skills') return name ? <SkillView name={name} tab={tab} query={query} /> : <LibraryView />
  if (section === 'agents') return name ? <AgentView id={name} tab={tab} /> : <AgentsView />
  if (section === 'updates') return <UpdatesView />
  if (section === 'credentials') return <CredentialsView />
  if (section === 'activity') return <ActivityView />
  if (section === 'query') return <QueryView />
  return (
    <Empty icon="search" title="There is no such page" as="h1">
      <a href="#/skills">Go to the library</a>
    </Empty>
  )
}

const scrolled = new Map<string, number>()

export function App(): ReactNode {
  const connection = useConnection()
  const place = usePlace()
  const [section = 'skills', name] = place.parts
  const view = `${section}/${name ?? ''}`
  const main = useRef<HTMLElement>(null)

  useLayoutEffect(() => {
    document.title = `${name ?? SECTIONS.find(([id]) => id === section)?.[1] ?? 'Not found'} · skillpod`
    if (scrolled.size > 0) main.current?.focus({ preventScroll: true })
    scrollTo(0, name ? 0 : (scrolled.get(view) ?? 0))
    const save = (): void => void scrolled.set(view, scrollY)
    save()
    addEventListener('scroll', save)
    return () => removeEventListener('scroll', save)
  }, [view, section, name])

  return (
    <>
      <header className="sidebar stack">
        <button type="button" className="skip" onClick={() => main.current?.focus()}>
          Skip to content
        </button>
        <a className="brand line" href="#/skills">
          <img src="/logo.svg" alt="" width="28" height="28" />
          skillpod
        </a>
        <nav aria-label="Sections">
          {SECTIONS.map(([id, label]) => (
            <a key={id} className="line" href={`#/${id}`} aria-current={id === section ? 'page' : undefined}>
              <Icon name={id} />
              {label}
            </a>
          ))}
        </nav>
        <p className={`connection line ${connection}`}>{CONNECTIONS[connection]}</p>
      </header>
      <main ref={main} className="stack" tabIndex={-1}>
        {connection === 'lost' && (
          <Notice tone="bad">
            The connection is lost. If <code>skillpod ui</code> has stopped, start it again and open its new link.
          </Notice>
        )}
        {connection === 'signed-out' ? (
          <Empty icon="credentials" title="This page needs its link" as="h1">
            Open the link that <code>skillpod ui</code> printed in your terminal. Each start makes a new one.
          </Empty>
        ) : (
          <Boundary key={view}>
            <View {...place} />
          </Boundary>
        )}
      </main>
      <Toasts />
    </>
  )
}
