import { type PropsWithChildren, type ReactNode, useEffect, useState } from 'react'
import { Icon } from './icon.js'
import { Some, type SomeProps } from './states.js'

interface HeaderProps {
  title: string
  back?: [href: string, label: string]
  avatar?: ReactNode
  about?: ReactNode
  children?: ReactNode
}

export function Header({ title, back, avatar, about, children }: HeaderProps): ReactNode {
  return (
    <div className="heading row">
      {back && (
        <a className="back" href={back[0]}>
          <Icon name="back" />
          {back[1]}
        </a>
      )}
      <div className="title line">
        {avatar}
        <div>
          <h1>{title}</h1>
          <div className="row muted">{about}</div>
        </div>
      </div>
      <div className="row">{children}</div>
    </div>
  )
}

export interface Tab {
  id: string
  label: string
  content: ReactNode
}

/** Links to each tab at `base/id`, and shows the one that is wanted, or else the first. */
export function Tabs({ base, tabs, wanted }: { base: string; tabs: Tab[]; wanted?: string }): ReactNode {
  const current = tabs.find(({ id }) => id === wanted) ?? tabs[0]
  return (
    <>
      <nav className="tabs" aria-label="Tabs">
        {tabs.map(({ id, label }) => (
          <a key={id} href={`${base}/${id}`} aria-current={id === current?.id ? 'page' : undefined}>
            {label}
          </a>
        ))}
      </nav>
      {current?.content}
    </>
  )
}

export function Panel({ title, tools, children }: PropsWithChildren<{ title: string; tools?: ReactNode }>): ReactNode {
  return (
    <section className="panel stack" aria-label={title}>
      <div className="panel-head row">
        <h2>{title}</h2>
        {tools && <div className="row">{tools}</div>}
      </div>
      {children}
    </section>
  )
}

/** Terms and their values. One with no value is left out. */
export function Facts({ facts }: { facts: Record<string, ReactNode> }): ReactNode {
  return (
    <dl className="facts">
      {Object.entries(facts)
        .filter(([, value]) => value)
        .map(([term, value]) => (
          <div key={term}>
            <dt>{term}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  )
}

interface TableProps<T> extends Omit<SomeProps<T>, 'wrap'> {
  columns: string[]
  /** On a narrow screen it scrolls sideways, for cells that mean nothing without their column. */
  scrolls?: boolean
}

export function Table<T>({ columns, scrolls, ...some }: TableProps<T>): ReactNode {
  const table = (rows: ReactNode): ReactNode => (
    <div className={scrolls ? 'table' : 'table stacked'} tabIndex={0}>
      <table>
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={column}>{column || <span className="unseen">Actions</span>}</th>
            ))}
          </tr>
        </thead>
        <tbody>{rows}</tbody>
      </table>
    </div>
  )
  return <Some {...some} wrap={table} />
}

interface ListProps<T> extends Omit<SomeProps<T>, 'wrap'> {
  /** What stands before an item, such as a tick. */
  mark?(item: T): ReactNode
}

export function List<T>({ mark, children, ...some }: ListProps<T>): ReactNode {
  return (
    <Some {...some} wrap={(shown) => <ul className="marked">{shown}</ul>}>
      {(item, index) => (
        <li key={index}>
          {mark?.(item)}
          <div>{children(item, index)}</div>
        </li>
      )}
    </Some>
  )
}

export function Output({ children }: { children: string }): ReactNode {
  return (
    <pre className="output" tabIndex={0}>
      {children}
    </pre>
  )
}

const MINUTE = 60_000
const UNITS = [
  ['day', 1440 * MINUTE],
  ['hour', 60 * MINUTE],
  ['minute', MINUTE],
] as const
const relative = new Intl.RelativeTimeFormat('en')

export function Time({ at }: { at: string }): ReactNode {
  const [now, setNow] = useState(Date.now)
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), MINUTE)
    return () => clearInterval(timer)
  }, [])
  const age = now - Date.parse(at)
  const unit = UNITS.find(([, length]) => age >= length)
  return (
    <time dateTime={at} title={new Date(at).toLocaleString()}>
      {unit ? relative.format(-Math.floor(age / unit[1]), unit[0]) : 'just now'}
    </time>
  )
}
