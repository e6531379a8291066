import type { ReactNode } from 'react'
import { formatBytes, printable } from '../../../base/text.js'
import type { SkillInfo } from '../api/types.js'
import { go } from '../navigation.js'
import { Badge, SEVERITIES } from '../parts/badges.js'
import { Button } from '../parts/controls.js'
import { List, Panel } from '../parts/layout.js'
import { Empty, Loaded, Notice, Some } from '../parts/states.js'
import { count } from '../words.js'
import { Editor, hasDraft } from './editor.js'
import { fileLink, useFile } from './file.js'
import { Source } from './source.js'

function download(blob: Blob, path: string): void {
  const href = URL.createObjectURL(blob)
  Object.assign(document.createElement('a'), { href, download: path.split('/').at(-1) }).click()
  URL.revokeObjectURL(href)
}

function OneFile({ skill, path, query }: { skill: SkillInfo; path: string; query: URLSearchParams }): ReactNode {
  const file = useFile(skill, path)
  const { blob, text } = file.data ?? {}
  const { name, revision } = skill
  const here = fileLink(name, path)
  if (revision && query.has('edit') && (text !== undefined || hasDraft(name, path)))
    return <Editor name={name} path={path} revision={revision} text={text} onClose={() => go(here)} />
  const tools = blob && (
    <>
      <Button onClick={() => download(blob, path)}>Download</Button>
      {revision && text !== undefined && (
        <a className="button" href={`${here}&edit`}>
          {hasDraft(name, path) ? 'Resume editing' : 'Edit'}
        </a>
      )}
    </>
  )
  const findings = skill.findings.filter((finding) => finding.file === path)
  return (
    <Panel title={printable(path)} tools={tools}>
      <Loaded from={file}>
        {({ text }) =>
          text === undefined ? (
            <Notice>This file is not UTF-8 text, so it is not shown.</Notice>
          ) : (
            <Source text={text} findings={findings} line={Number(query.get('line'))} />
          )
        }
      </Loaded>
    </Panel>
  )
}

export function Files({ skill, query }: { skill: SkillInfo; query: URLSearchParams }): ReactNode {
  const current = query.get('path') ?? 'SKILL.md'
  return (
    <div className="split list-first">
      <Panel title={count(skill.files.length, 'file')}>
        <div className="picker stack">
          <Some items={skill.files} step={100}>
            {({ path, size, executable }) => (
              <a key={path} href={fileLink(skill.name, path)} aria-current={path === current ? 'true' : undefined}>
                <span>{printable(path)}</span>
                <small>
                  {formatBytes(size)}
                  {executable && ' · executable'}
                </small>
              </a>
            )}
          </Some>
        </div>
      </Panel>
      <OneFile key={current} skill={skill} path={current} query={query} />
    </div>
  )
}

export function Audit({ skill: { name, findings } }: { skill: SkillInfo }): ReactNode {
  if (findings.length === 0)
    return (
      <Empty icon="shield" title="The audit found nothing">
        It looks for known signs of harm and cannot prove a skill safe. Read a skill before you trust it.
      </Empty>
    )
  return (
    <Panel title={count(findings.length, 'finding')}>
      <List items={findings} step={100} mark={({ severity }) => <Badge tone={SEVERITIES[severity]}>{severity}</Badge>}>
        {({ rule, file, line, message }) => (
          <>
            {printable(message)}
            <small>
              <a href={fileLink(name, file, line)}>
                {printable(file)}:{line}
              </a>{' '}
              · {rule}
            </small>
          </>
        )}
      </List>
    </Panel>
  )
}
