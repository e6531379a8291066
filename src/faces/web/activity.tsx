import type { ReactNode } from 'react'
import { printable } from '../../base/text.js'
import { url } from './api/client.js'
import { useResource } from './api/hooks.js'
import type { Records } from './api/types.js'
import { useKept } from './navigation.js'
import { Badge } from './parts/badges.js'
import { Choice } from './parts/controls.js'
import { Header, Panel, Table, Time } from './parts/layout.js'
import { Empty, Loaded, Some } from './parts/states.js'
import { number } from './words.js'

type Run = Records['runs'][number]

const PERIODS = { '24h': 'Last 24 hours', '7d': 'Last 7 days', '30d': 'Last 30 days' }
const MOST_RUNS = 100

function Chart({ loads }: Pick<Records, 'loads'>): ReactNode {
  const most = Math.max(...loads.map(({ count }) => count))
  if (loads.length === 0) return <p className="muted">No skill was loaded in this time.</p>
  return (
    <Some items={loads} step={12} wrap={(shown) => <ol className="chart">{shown}</ol>}>
      {({ skill, count }) => (
        <li key={skill}>
          <a className="cut" href={url`#/skills/${skill}`}>
            {printable(skill)}
          </a>
          <strong>{number(count)}</strong>
          <div className="bar" style={{ width: `${(100 * count) / most}%` }} />
        </li>
      )}
    </Some>
  )
}

function lengthOf({ started, ended }: Run): string {
  if (!ended) return 'Not ended'
  const seconds = (Date.parse(ended) - Date.parse(started)) / 1000
  return seconds < 90 ? `${seconds.toFixed(1)} s` : `${number(Math.round(seconds / 60))} min`
}

function Deeds({ activity }: Pick<Run, 'activity'>): ReactNode {
  const deeds = new Map<string, { times: number; failed: boolean }>()
  for (const { action, skill, exitCode, credentialId } of activity) {
    const text = {
      load: `loaded ${skill}`,
      execute: `ran ${skill}: exit ${exitCode}`,
      credential: `used key ${credentialId}`,
    }[action]
    deeds.set(text, { times: (deeds.get(text)?.times ?? 0) + 1, failed: Boolean(exitCode) })
  }
  if (deeds.size === 0) return <span className="muted">Loaded nothing</span>
  return (
    <div className="row">
      {[...deeds].map(([text, { times, failed }]) => (
        <Badge key={text} tone={failed ? 'bad' : 'plain'}>
          {printable(text)}
          {times > 1 && ` ×${times}`}
        </Badge>
      ))}
    </div>
  )
}

function Runs({ runs }: Pick<Records, 'runs'>): ReactNode {
  return (
    <Table columns={['Agent', 'Started', 'Length', 'What it did']} items={runs} step={20}>
      {(run) => (
        <tr key={run.id}>
          <th scope="row">
            <a href={url`#/agents/${run.agent}`}>{printable(run.agent)}</a>
          </th>
          <td>
            <Time at={run.started} />
          </td>
          <td className="unbroken">{lengthOf(run)}</td>
          <td>
            <Deeds activity={run.activity} />
          </td>
        </tr>
      )}
    </Table>
  )
}

export function ActivityView(): ReactNode {
  const [since, setSince] = useKept('activity', '7d')
  return (
    <>
      <Header title="Activity" about="The runs of every machine that uses this Pod.">
        <Choice label="Period" options={PERIODS} value={since} onChange={setSince} />
      </Header>
      <Loaded from={useResource<Records>(url`/activity?since=${since}&limit=${MOST_RUNS}`, ['activity', 'runs'])}>
        {({ runs, loads }) =>
          runs.length === 0 ? (
            <Empty icon="activity" title="No runs in this time">
              Start one with <code>skillpod run AGENT -- COMMAND</code>. It appears here with the skills that it loads.
            </Empty>
          ) : (
            <div className="split">
              <Panel title={runs.length < MOST_RUNS ? 'Recent runs' : `The latest ${MOST_RUNS} runs`}>
                <Runs runs={runs} />
              </Panel>
              <Panel title="Skills loaded">
                <Chart loads={loads} />
              </Panel>
            </div>
          )
        }
      </Loaded>
    </>
  )
}
