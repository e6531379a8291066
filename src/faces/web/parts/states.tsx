import { type ReactNode, useState } from 'react'
import { printable } from '../../../base/text.js'
import type { Resource } from '../api/hooks.js'
import { announce } from '../api/queries.js'
import { number } from '../words.js'
import { Icon, type IconName } from './icon.js'

export type Tone = 'good' | 'warn' | 'bad' | 'plain'

const ICONS = { good: 'tick', warn: 'alert', bad: 'alert', plain: 'info' } as const

export function Notice({ tone = 'plain', children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return (
    <div className={`notice ${tone}`} role={tone === 'bad' ? 'alert' : undefined}>
      <Icon name={ICONS[tone]} />
      <div>{children}</div>
    </div>
  )
}

export function Problem({ error }: { error?: Error }): ReactNode {
  return error && <Notice tone="bad">{printable(error.message)}</Notice>
}

export function Warnings({ warnings }: { warnings: string[] }): ReactNode {
  if (warnings.length === 0) return null
  return (
    <Notice tone="warn">
      <Some items={warnings} step={5}>
        {(warning, index) => <p key={index}>{printable(warning)}</p>}
      </Some>
    </Notice>
  )
}

interface EmptyProps {
  icon: IconName
  title: string
  as?: 'h1' | 'h2'
  children?: ReactNode
  action?: ReactNode
}

export function Empty({ icon, title, as: Heading = 'h2', children, action }: EmptyProps): ReactNode {
  return (
    <div className="empty stack">
      <Icon name={icon} />
      <Heading>{title}</Heading>
      <p>{children}</p>
      {action}
    </div>
  )
}

export function Working({ children }: { children: ReactNode }): ReactNode {
  return (
    <p className="working line" role="status">
      {children}
    </p>
  )
}

/** A resource's content, with the wait before it and any failure to read it. */
export function Loaded<T>({ from, children }: { from: Resource<T>; children: (data: T) => ReactNode }): ReactNode {
  const { data, error } = from
  return (
    <>
      {error && (
        <Notice tone="bad">
          {printable(error.message)}{' '}
          <button type="button" className="link" onClick={() => announce()}>
            Try again
          </button>
        </Notice>
      )}
      {data === undefined ? !error && <Working>Loading…</Working> : children(data)}
    </>
  )
}

export interface SomeProps<T> {
  items: T[]
  /** How many to show at first. By default, all. */
  step?: number
  /** Puts the items in their list or table. */
  wrap?(shown: ReactNode): ReactNode
  children(item: T, index: number): ReactNode
}

/** The start of a list that may be long, and a button for more. */
export function Some<T>({ items, step = Infinity, wrap = (shown) => shown, children }: SomeProps<T>): ReactNode {
  const [limit, setLimit] = useState(step)
  return (
    <>
      {wrap(items.slice(0, limit).map(children))}
      {items.length > limit && (
        <button type="button" className="link more" onClick={() => setLimit(limit * 5)}>
          Show more ({number(items.length - limit)} left)
        </button>
      )}
    </>
  )
}
