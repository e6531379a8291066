import type { ReactNode } from 'react'
import { printable } from '../../../base/text.js'
import { url } from '../api/client.js'
import { useAgents, useResource } from '../api/hooks.js'
import type { SkillInfo, TestReport } from '../api/types.js'
import { Badge, Mark } from '../parts/badges.js'
import { List, Panel } from '../parts/layout.js'
import { Loaded, Notice, Some } from '../parts/states.js'
import { fileLink } from './file.js'
import { TryOut } from './try-out.js'

const markOf = ({ status }: TestReport['checks'][number]): ReactNode => (
  <Mark good={status === 'skipped' ? undefined : status === 'passed'} label={status} />
)

function Checks({ name }: { name: string }): ReactNode {
  const report = useResource<TestReport>(url`/skills/${name}/test`, ['skills'])
  const passed = report.data?.passed
  return (
    <Panel
      title="Checks"
      tools={report.data && <Badge tone={passed ? 'good' : 'bad'}>{passed ? 'Passed' : 'Failed'}</Badge>}
    >
      <Loaded from={report}>
        {({ checks }) => (
          <List items={checks} mark={markOf}>
            {({ check, problems }) => (
              <>
                <strong>{check}</strong>
                <Some items={problems} step={5}>
                  {({ level, message, file, line }, index) => (
                    <small key={index}>
                      {level}: {printable(message)}{' '}
                      {file && <a href={fileLink(name, file, line)}>{printable(line ? `${file}:${line}` : file)}</a>}
                    </small>
                  )}
                </Some>
              </>
            )}
          </List>
        )}
      </Loaded>
    </Panel>
  )
}

export function Test({ skill }: { skill: SkillInfo }): ReactNode {
  return (
    <div className="split">
      <Panel title="Try it">
        <Loaded from={useAgents()}>
          {(agents) =>
            agents.length > 0 ? (
              <TryOut skill={skill} agents={agents} />
            ) : (
              <Notice>
                A skill runs under an agent’s policy, so <a href="#/agents">create an agent</a> first.
              </Notice>
            )
          }
        </Loaded>
      </Panel>
      <Checks name={skill.name} />
    </div>
  )
}
