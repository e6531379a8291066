import type { ReactNode } from 'react'
import { useAgents, useLibrary } from '../api/hooks.js'
import { DialogButton } from '../parts/dialog.js'
import { Header } from '../parts/layout.js'
import { Empty, Loaded } from '../parts/states.js'
import { NewAgentForm } from './forms.js'
import { Grid } from './grid.js'
import { ConnectedHosts } from './hosts.js'

export function AgentsView(): ReactNode {
  const [agents, library] = [useAgents(), useLibrary()]
  return (
    <>
      <Header title="Agents" about="Who has which skill. Open an agent for its priorities, pins and prompt.">
        <DialogButton className="primary" icon="plus" label="New agent">
          {(close) => <NewAgentForm onDone={close} />}
        </DialogButton>
      </Header>
      <Loaded from={agents}>
        {(all) =>
          all.length > 0 ? (
            <Loaded from={library}>{({ skills }) => <Grid agents={all} skills={skills} />}</Loaded>
          ) : (
            <Empty icon="agents" title="No agents yet">
              An agent is a name with its own set of skills. Create one, then tick the skills that it may use.
            </Empty>
          )
        }
      </Loaded>
      <ConnectedHosts />
    </>
  )
}
