import { type ReactNode, useState } from 'react'
import { formatBytes, printable } from '../../../base/text.js'
import { url } from '../api/client.js'
import { type Resource, useLibrary, useResource } from '../api/hooks.js'
import type { PromptPreview } from '../api/types.js'
import { Choice, CopyButton, Search } from '../parts/controls.js'
import { List, Output, Panel, Table } from '../parts/layout.js'
import { Loaded } from '../parts/states.js'
import { count, number, sentence } from '../words.js'

const WAYS = { tool: 'Loading by tool', command: 'Loading by command' }

export function usePrompt(id: string, via = 'tool'): Resource<PromptPreview> {
  return useResource(url`/agents/${id}/prompt?via=${via}`, ['agents', 'skills', 'credentials'])
}

const SHOWN = { whole: 'Whole', shortened: 'Shortened', name: 'Left out' }

const namedIn = ({ costs }: PromptPreview): PromptPreview['costs'] => costs.filter(({ shown }) => shown !== 'none')

function Costs({ preview }: { preview: PromptPreview }): ReactNode {
  const costs = namedIn(preview).sort((a, b) => b.tokens - a.tokens)
  if (costs.length === 0) return null
  return (
    <Panel title="What each skill costs in context">
      <p className="muted">
        About {count(preview.total.tokens, 'token')} in every request. A skill's instructions add to that only once it
        is loaded.
      </p>
      <Table columns={['Skill', 'Description', 'Characters', 'Tokens, about']} scrolls items={costs} step={10}>
        {({ name, shown, characters, tokens }) => (
          <tr key={name}>
            <th scope="row">
              <a href={url`#/skills/${name}`}>{name}</a>
            </th>
            <td>{shown !== 'none' && SHOWN[shown]}</td>
            <td>{number(characters)}</td>
            <td>{number(tokens)}</td>
          </tr>
        )}
      </Table>
    </Panel>
  )
}

function Hidden({ id, preview: { skills, hidden, costs } }: { id: string; preview: PromptPreview }): ReactNode {
  const [typed, setTyped] = useState('')
  const known = new Set([...skills, ...hidden.map(({ name }) => name)])
  const others = useLibrary().data?.skills.filter(({ name }) => !known.has(name)) ?? []
  const all = [
    ...hidden,
    ...costs
      .filter(({ shown }) => shown === 'none')
      .map(({ name }) => ({ name, reason: 'the prompt is full, so it is found by search' })),
    ...others.map(({ name }) => ({ name, reason: `it is not assigned to ${id}` })),
  ]
  const found = all.filter(({ name }) => name.includes(typed.trim().toLowerCase()))
  return (
    <Panel title="Not in the prompt, and why">
      <Search label="Find a skill" value={typed} onChange={setTyped} />
      {found.length === 0 && (
        <p className="muted">{typed ? 'No hidden skill has that name.' : 'Every skill is in it.'}</p>
      )}
      <List items={found} step={10}>
        {({ name, reason }) => (
          <>
            <a href={url`#/skills/${name}`}>{name}</a>
            <small>{printable(sentence(reason))}</small>
          </>
        )}
      </List>
    </Panel>
  )
}

function sizeOf(preview: PromptPreview): string {
  const { prompt } = preview
  const bytes = formatBytes(new TextEncoder().encode(prompt).length)
  return `${count(namedIn(preview).length, 'skill')} · ${count(prompt.length, 'character')} · ${bytes}`
}

export function Prompt({ id }: { id: string }): ReactNode {
  const [via, setVia] = useState('tool')
  const preview = usePrompt(id, via)
  const tools = (
    <>
      <Choice label="How skills are loaded" options={WAYS} value={via} onChange={setVia} />
      <CopyButton text={preview.data?.prompt ?? ''} />
    </>
  )
  return (
    <div className="split">
      <div className="stack">
        <Panel title="What the agent is told" tools={tools}>
          <Loaded from={preview}>
            {(data) => (
              <>
                <p className="muted">{data.prompt ? sizeOf(data) : 'Nothing: no skill is ready for this agent.'}</p>
                {data.prompt && <Output>{data.prompt}</Output>}
              </>
            )}
          </Loaded>
        </Panel>
        {preview.data && <Costs preview={preview.data} />}
      </div>
      {preview.data && <Hidden id={id} preview={preview.data} />}
    </div>
  )
}
