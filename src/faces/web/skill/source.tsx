import { type ReactNode, useMemo } from 'react'
import { printable } from '../../../base/text.js'
import type { Finding } from '../api/types.js'
import { SEVERITIES } from '../parts/badges.js'
import { Notice, Some } from '../parts/states.js'

const LINES_AT_FIRST = 2000

/** Spells out characters that take no room, since a model reads them. The joiner of emoji stays. */
function revealed(text: string): string {
  return printable(text).replace(/(?!\u200d)\p{Cf}/gu, (char) => `\\u{${char.codePointAt(0)?.toString(16)}}`)
}

const bringIntoView = (element: HTMLElement | null): void => element?.scrollIntoView({ block: 'center' })

/** A file's numbered lines, with each finding below its own. */
export function Source({ text, findings, line }: { text: string; findings: Finding[]; line: number }): ReactNode {
  const lines = useMemo(() => revealed(text.replace(/^\uFEFF|\r?\n$/g, '')).split('\n'), [text])
  const isAt = (finding: Finding, index: number): boolean =>
    Math.min(Math.max(finding.line, 1), lines.length) === index + 1
  const wrap = (shown: ReactNode): ReactNode => <div className="source">{shown}</div>
  return (
    <Some key={line} items={lines} step={LINES_AT_FIRST + (line || 0)} wrap={wrap}>
      {(content, index) => (
        <div key={index} data-line={index + 1} {...(index + 1 === line && { className: 'sought', ref: bringIntoView })}>
          <span>{content}</span>
          {findings
            .filter((finding) => isAt(finding, index))
            .map(({ severity, rule, message }, place) => (
              <Notice key={place} tone={SEVERITIES[severity]}>
                <strong>{rule}</strong> {printable(message)}
              </Notice>
            ))}
        </div>
      )}
    </Some>
  )
}
