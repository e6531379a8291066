import type { ReactNode } from 'react'
import type { VaultStatus } from '../../api/vault/vault.js'
import { printable } from '../../base/text.js'
import { send, url } from './api/client.js'
import { useResource } from './api/hooks.js'
import type { Credential } from './api/types.js'
import { Badge } from './parts/badges.js'
import { Check, Form, Input, Submit } from './parts/controls.js'
import { Confirm, DialogButton } from './parts/dialog.js'
import { Header, Panel, Table, Time } from './parts/layout.js'
import { Empty, Loaded, Notice } from './parts/states.js'
import { toast, toastWarnings } from './parts/toasts.js'
import { count, sentence } from './words.js'

function AddForm({ hasVault, onDone }: { hasVault: boolean; onDone(): void }): ReactNode {
  async function add(value: (name: string) => string): Promise<void> {
    const texts = ['provider', 'apiKey', 'id', 'label', 'baseUrl'].filter(value).map((name) => [name, value(name)])
    const flags = ['isDefault', 'replace', 'plain'].filter(value).map((name) => [name, true])
    const input = Object.fromEntries([...texts, ...flags])
    const added = await send<Credential & { warnings: string[] }>('POST', '/credentials', input)
    toast(`Stored ${added.id}${added.sealedFor ? `, sealed for ${added.sealedFor}` : ''}.`)
    toastWarnings(added)
    onDone()
  }
  return (
    <Form submit={add} buttons={<Submit>Store</Submit>}>
      <Input label="Provider" name="provider" required placeholder="openai, anthropic, ollama…" />
      <Input
        label="API key"
        name="apiKey"
        type="password"
        required
        hint="It is never shown again. The rest is optional."
      />
      <div className="pair">
        <Input label="Id" name="id" />
        <Input label="Label" name="label" />
      </div>
      <Input label="Base URL" name="baseUrl" type="url" />
      <Check label="Make it the provider’s default" name="isDefault" />
      <Check label="Replace the key that has this id" name="replace" />
      {hasVault && <Check label="Do not seal it, so that LinX can read it" name="plain" />}
    </Form>
  )
}

function Row(credential: Credential): ReactNode {
  const { id, label, maskedKey, sealed, sealedFor } = credential
  const { next, isDefault, unusable, status, failCount, lastUsedAt } = credential
  return (
    <tr>
      <th scope="row">
        {printable(id)}
        {label && <small>{printable(label)}</small>}
      </th>
      <td>
        <div className="row">
          {maskedKey ? <code>{printable(maskedKey)}</code> : !sealed && 'None'}
          {sealed ? <Badge tone="good">Sealed</Badge> : maskedKey && <Badge>Plain text</Badge>}
        </div>
        {sealedFor && <small>Only for {printable(sealedFor)}</small>}
      </td>
      <td>
        <div className="row">
          {next && <Badge tone="good">Selected next</Badge>}
          {isDefault && <Badge>Default</Badge>}
          {!next && <Badge tone={unusable ? 'warn' : 'plain'}>{printable(status)}</Badge>}
          {failCount > 0 && <Badge tone="warn">{count(failCount, 'failure')}</Badge>}
        </div>
        {unusable && <small>{printable(sentence(unusable))}</small>}
      </td>
      <td data-label="Last used:">{lastUsedAt ? <Time at={lastUsedAt} /> : 'Never'}</td>
      <td className="end">
        <Confirm
          label="Delete"
          question={`Delete ${printable(id)}?`}
          act={() => send('DELETE', url`/credentials/${id}`)}
        >
          The key leaves your Pod. It stays valid at the provider until you revoke it there.
        </Confirm>
      </td>
    </tr>
  )
}

function Unlock(): ReactNode {
  const unlock = (secret: string): Promise<void> => send('POST', '/vault/unlock', { secret })
  return (
    <DialogButton className="link" label="Unlock it" title="Unlock the vault">
      {(close) => (
        <Form submit={(value) => unlock(value('secret')).then(close)} buttons={<Submit>Unlock</Submit>}>
          <Input label="Passphrase or recovery code" name="secret" type="password" required />
        </Form>
      )}
    </DialogButton>
  )
}

/** Says what keeps the vault from protecting the keys, or from giving them. An unlocked one needs no words. */
function VaultNotice({ state, plain, problem }: VaultStatus): ReactNode {
  if (state === 'none')
    return (
      plain.length > 0 && (
        <Notice>
          Whoever runs your Pod can read these keys. To seal them, run <code>skillpod vault init --seal-existing</code>.
        </Notice>
      )
    )
  if (state === 'unlocked' && !problem) return null
  return (
    <Notice tone={problem ? 'bad' : 'warn'}>
      {printable(problem ?? 'The vault is locked on this machine, so sealed keys cannot be used.')} <Unlock />
    </Notice>
  )
}

const COLUMNS = ['Credential', 'Key', 'State', 'Last used', '']
const groupOf = ({ provider, service }: Credential): string => provider ?? service

export function CredentialsView(): ReactNode {
  const vault = useResource<VaultStatus>('/vault', ['credentials']).data
  return (
    <>
      <Header title="Credentials" about="Keys go in and never come out. Agents use them without seeing them.">
        <DialogButton className="primary" icon="plus" label="Add credential">
          {(close) => <AddForm hasVault={vault !== undefined && vault.state !== 'none'} onDone={close} />}
        </DialogButton>
      </Header>
      {vault && <VaultNotice {...vault} />}
      <Loaded from={useResource<Credential[]>('/credentials', ['credentials'])}>
        {(all) =>
          all.length === 0 ? (
            <Empty icon="credentials" title="No credentials yet">
              Add a provider’s API key. An agent names only the provider, and a key is picked for each request.
            </Empty>
          ) : (
            [...new Set(all.map(groupOf))].map((group) => (
              <Panel key={group} title={printable(group)}>
                <div className="credentials">
                  <Table columns={COLUMNS} items={all.filter((credential) => groupOf(credential) === group)}>
                    {(credential) => <Row key={credential.id} {...credential} />}
                  </Table>
                </div>
              </Panel>
            ))
          )
        }
      </Loaded>
    </>
  )
}
