import { type ReactNode, useState } from 'react'
import type { EXAMPLES } from '../../api/query/format.js'
import { printable } from '../../base/text.js'
import { request } from './api/client.js'
import { useAction, useResource } from './api/hooks.js'
import { useKept } from './navigation.js'
import { Button, Form, Submit } from './parts/controls.js'
import { Header, Output, Panel, Table } from './parts/layout.js'
import { Empty, Loaded } from './parts/states.js'
import { count } from './words.js'

/** https://www.w3.org/TR/sparql11-results-json/, or the Turtle of a graph. */
type Answer =
  | string
  | { boolean: boolean }
  | { head: { vars: string[] }; results: { bindings: Record<string, { value: unknown } | undefined>[] } }

async function ask(query: string): Promise<Answer> {
  const headers = { 'content-type': 'application/sparql-query', accept: 'application/sparql-results+json, text/turtle' }
  const response = await request('/sparql', { method: 'POST', headers, body: query })
  return response.headers.get('content-type')?.includes('json') ? response.json() : response.text()
}

const textOf = (value: unknown = ''): string => printable(typeof value === 'string' ? value : JSON.stringify(value))

function Results({ answer }: { answer: Answer }): ReactNode {
  if (typeof answer === 'string' || 'boolean' in answer)
    return (
      <Panel title="Answer">
        <Output>{textOf(typeof answer === 'string' ? answer || 'No triples.' : answer.boolean)}</Output>
      </Panel>
    )
  const [{ vars }, { bindings }] = [answer.head, answer.results]
  if (bindings.length === 0)
    return (
      <Empty icon="search" title="No rows">
        The query ran, and nothing matches it.
      </Empty>
    )
  return (
    <Panel title={count(bindings.length, 'row')}>
      <Table columns={vars} scrolls items={bindings} step={100}>
        {(row, index) => (
          <tr key={index}>
            {vars.map((name) => (
              <td key={name}>{textOf(row[name]?.value)}</td>
            ))}
          </tr>
        )}
      </Table>
    </Panel>
  )
}

export function QueryView(): ReactNode {
  const examples = useResource<typeof EXAMPLES>('/sparql/examples', [])
  const [typed, setTyped] = useKept<string | undefined>('query', undefined)
  const [answer, setAnswer] = useState<Answer>()
  const action = useAction()
  const query = typed ?? examples.data?.[0]?.query ?? ''
  async function run(text: string): Promise<void> {
    setTyped(text)
    setAnswer(undefined)
    setAnswer(await ask(text))
  }
  const buttons = (
    <>
      <Submit>Run query</Submit>
      <small>or Ctrl+Enter</small>
    </>
  )
  return (
    <>
      <Header title="Query" about="Ask your library anything in SPARQL. Queries only read." />
      <div className="split">
        <div className="stack">
          <Panel title="SPARQL">
            <Form action={action} submit={() => run(query)} buttons={buttons}>
              <textarea
                className="code"
                aria-label="Query"
                rows={10}
                wrap="off"
                spellCheck={false}
                value={query}
                onChange={({ target }) => setTyped(target.value)}
                onKeyDown={({ key, ctrlKey, metaKey, currentTarget }) => {
                  if (key === 'Enter' && (ctrlKey || metaKey)) currentTarget.form?.requestSubmit()
                }}
              />
            </Form>
          </Panel>
          {answer !== undefined && <Results answer={answer} />}
        </div>
        <Panel title="Examples">
          <div className="picker stack">
            <Loaded from={examples}>
              {(all) =>
                all.map((example) => (
                  <Button
                    key={example.title}
                    aria-current={example.query === query || undefined}
                    onClick={() => action.run(() => run(example.query))}
                  >
                    {example.title}
                  </Button>
                ))
              }
            </Loaded>
          </div>
        </Panel>
      </div>
    </>
  )
}
