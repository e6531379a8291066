import { useWindowVirtualizer } from '@tanstack/react-virtual'
import { type ReactNode, useLayoutEffect, useRef, useState } from 'react'
import { printable } from '../../../base/text.js'
import { url } from '../api/client.js'
import { AuditMark, Avatar, StatusBadge } from '../parts/badges.js'
import { sourceName } from '../words.js'
import type { FoundSkill } from './use-search.js'

/** In rem. A row's height includes the gap below it. */
const [CARD_WIDTH, ROW_HEIGHT] = [19, 11.25]

function Card({ skill }: { skill: FoundSkill }): ReactNode {
  return (
    <article className={`card panel stack ${skill.status}`}>
      <div className="line">
        <Avatar name={skill.name} emoji={skill.emoji} />
        <h2 className="cut">
          <a href={url`#/skills/${skill.name}`} title={skill.reason ?? skill.name}>
            {skill.name}
          </a>
        </h2>
        <StatusBadge status={skill.status} />
      </div>
      {skill.passage?.from === 'instructions' ? (
        <p title={printable(skill.description)}>
          In its instructions: <q>{printable(skill.passage.text)}</q>
        </p>
      ) : (
        <p>{printable(skill.description)}</p>
      )}
      <div className="card-foot">
        <span className="cut">{printable(sourceName(skill))}</span>
        <AuditMark audit={skill.audit} />
      </div>
    </article>
  )
}

/** Only the rows in view are in the document, so a library of any size costs the same to draw. */
export function Cards({ skills }: { skills: FoundSkill[] }): ReactNode {
  const box = useRef<HTMLDivElement>(null)
  const [rem] = useState(() => Number.parseFloat(getComputedStyle(document.documentElement).fontSize))
  const [{ columns, top }, setRoom] = useState({ columns: 1, top: 0 })
  useLayoutEffect(() => {
    const measure = (): void => {
      const { clientWidth = 0, offsetTop = 0 } = box.current ?? {}
      setRoom({ columns: Math.max(1, Math.floor(clientWidth / (CARD_WIDTH * rem))), top: offsetTop })
    }
    const observer = new ResizeObserver(measure)
    observer.observe(document.body)
    measure()
    return () => observer.disconnect()
  }, [rem])
  const height = ROW_HEIGHT * rem
  const rows = useWindowVirtualizer({
    count: Math.ceil(skills.length / columns),
    estimateSize: () => height,
    scrollMargin: top,
    overscan: 3,
  })
  return (
    <div ref={box} className="cards" style={{ height: rows.getTotalSize() }}>
      {rows.getVirtualItems().map(({ index }) => (
        <div key={index} style={{ top: index * height, height, gridTemplateColumns: `repeat(${columns}, 1fr)` }}>
          {skills.slice(index * columns, (index + 1) * columns).map((skill) => (
            <Card key={skill.name} skill={skill} />
          ))}
        </div>
      ))}
    </div>
  )
}
