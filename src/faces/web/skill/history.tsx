import { type ReactNode, useState } from 'react'
import { send, url } from '../api/client.js'
import { type Resource, useResource } from '../api/hooks.js'
import type { Revision } from '../api/types.js'
import { Badge } from '../parts/badges.js'
import { Button, Choice } from '../parts/controls.js'
import { Confirm } from '../parts/dialog.js'
import { Panel, Time } from '../parts/layout.js'
import { Loaded } from '../parts/states.js'
import { toast } from '../parts/toasts.js'
import { count, shortId } from '../words.js'
import { Changes } from './changes.js'

export const useHistory = (name: string): Resource<Revision[]> => useResource(url`/skills/${name}/history`, ['skills'])

export function RevisionLabel({ revision, current, created, source, fileCount }: Revision): ReactNode {
  return (
    <>
      <span className="row">
        <code>{shortId(revision)}</code>
        {current && <Badge tone="good">Current</Badge>}
      </span>
      <small>
        {source ? 'Added' : 'Saved'} <Time at={created} /> · {count(fileCount, 'file')}
      </small>
    </>
  )
}

function Comparison({ name, shown, all }: { name: string; shown: Revision; all: Revision[] }): ReactNode {
  const others = all.filter((other) => other !== shown)
  const [chosen, choose] = useState<string>()
  const from = chosen ?? others.find(({ revision }) => revision === shown.parent)?.revision ?? ''
  const id = shortId(shown.revision)
  const options = Object.fromEntries(others.map(({ revision }) => [revision, `Changes from ${shortId(revision)}`]))
  async function rollBack(): Promise<void> {
    await send('POST', url`/skills/${name}/rollback`, { revision: shown.revision })
    toast(`${id} is now current.`)
  }
  const tools = (
    <>
      {others.length > 0 && (
        <Choice
          label="Compare with"
          value={from}
          options={from ? options : { '': 'Compare with…', ...options }}
          onChange={choose}
        />
      )}
      {!shown.current && (
        <Confirm label="Roll back" question={`Make ${id} current?`} isDangerous={false} act={rollBack}>
          Agents that follow the latest revision get this one. The others stay in the history.
        </Confirm>
      )}
    </>
  )
  return (
    <Panel title={`Revision ${id}`} tools={tools}>
      {from ? (
        <Changes name={name} from={from} to={shown.revision} />
      ) : (
        <p className="muted">No revision came before this one.</p>
      )}
    </Panel>
  )
}

export function History({ name }: { name: string }): ReactNode {
  const [chosen, choose] = useState<string>()
  return (
    <Loaded from={useHistory(name)}>
      {(all) => {
        const shown = all.find(({ revision }) => revision === chosen) ?? all.find(({ current }) => current)
        return (
          <div className="split list-first">
            <Panel title={count(all.length, 'revision')}>
              <div className="picker stack">
                {all.map((one) => (
                  <Button
                    key={one.revision}
                    aria-current={one === shown || undefined}
                    onClick={() => choose(one.revision)}
                  >
                    <RevisionLabel {...one} />
                  </Button>
                ))}
              </div>
            </Panel>
            {shown && <Comparison key={shown.revision} name={name} shown={shown} all={all} />}
          </div>
        )
      }}
    </Loaded>
  )
}
