import type { ReactNode } from 'react'
import type { z } from 'zod'
import { printable } from '../../../base/text.js'
import type { hostConnection } from '../../http/routes/hosts.js'
import { url } from '../api/client.js'
import { useResource } from '../api/hooks.js'
import { Panel, Table } from '../parts/layout.js'
import { Loaded } from '../parts/states.js'

export function ConnectedHosts(): ReactNode {
  return (
    <Panel title="Connected hosts" tools={<small>On this machine</small>}>
      <Loaded from={useResource<z.infer<typeof hostConnection>[]>('/hosts', ['agents'])}>
        {(hosts) =>
          hosts.length === 0 ? (
            <p className="muted">
              None yet. <code>skillpod init</code> connects those that you have.
            </p>
          ) : (
            <Table columns={['Host', 'Agent', 'Where']} items={hosts}>
              {({ host, title, agent, project }) => (
                <tr key={`${host} ${project}`}>
                  <th scope="row">{title}</th>
                  <td data-label="Agent">
                    <a href={url`#/agents/${agent}`}>{agent}</a>
                  </td>
                  <td data-label="Where">{project ? printable(project) : 'Every project'}</td>
                </tr>
              )}
            </Table>
          )
        }
      </Loaded>
    </Panel>
  )
}
