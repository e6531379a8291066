import type { ReactNode } from 'react'
import { isDotFile } from '../../../api/skills/format.js'
import { printable } from '../../../base/text.js'
import { send, url } from '../api/client.js'
import { useResource } from '../api/hooks.js'
import type { Collection, Selection, SkillInfo } from '../api/types.js'
import { Badge } from '../parts/badges.js'
import { Button, Check, CopyButton, Form, Input, Submit } from '../parts/controls.js'
import { Facts, Panel } from '../parts/layout.js'
import { Empty, Loaded, Notice } from '../parts/states.js'
import { attempt, toast, toastWarnings } from '../parts/toasts.js'

async function change(verb: 'share' | 'unshare', collection: string, selection: Selection): Promise<void> {
  toastWarnings(await send('POST', url`/collections/${collection}/${verb}`, selection))
}

function Shared({ name, collection }: { name: string; collection: Collection }): ReactNode {
  const unshare = (selection: Selection) => () => attempt(change('unshare', collection.name, selection))
  const readers = [
    ...(collection.public ? [{ who: 'Anyone', selection: { public: true } }] : []),
    ...collection.readers.map((who) => ({ who, selection: { with: [who] } })),
  ]
  const tools = (
    <>
      {collection.public && <Badge tone="warn">Public</Badge>}
      <Button onClick={unshare({ skills: [name] })}>Take this skill out</Button>
    </>
  )
  return (
    <Panel title={collection.name} tools={tools}>
      <Facts
        facts={{
          Address: (
            <span className="row">
              {collection.url} <CopyButton text={collection.url} />
            </span>
          ),
          Skills: collection.skills.join(', '),
          Readers:
            readers.length === 0
              ? 'Only you'
              : readers.map(({ who, selection }) => (
                  <span key={who} className="row">
                    {who}
                    <Button className="link" aria-label={`Revoke ${who}`} onClick={unshare(selection)}>
                      Revoke
                    </Button>
                  </span>
                )),
        }}
      />
    </Panel>
  )
}

export function Sharing({ skill: { name, files } }: { skill: SkillInfo }): ReactNode {
  const dotFiles = files.map(({ path }) => path).filter(isDotFile)
  const collections = useResource<Collection[]>('/collections', ['collections', 'skills'])
  async function share(value: (name: string) => string, form: HTMLFormElement): Promise<void> {
    const readers = value('with')
      .split(/[\s,]+/)
      .filter(Boolean)
    await change('share', value('collection'), { skills: [name], with: readers, public: value('public') === 'on' })
    form.reset()
    toast(`Shared ${name}.`)
  }
  return (
    <div className="split">
      <div className="stack">
        <Loaded from={collections}>
          {(all) => {
            const holding = all.filter(({ skills }) => skills.includes(name))
            if (holding.length > 0) return holding.map((one) => <Shared key={one.name} name={name} collection={one} />)
            return (
              <Empty icon="credentials" title="Not shared">
                Put this skill in a collection and choose its readers. They add it by the collection’s address.
              </Empty>
            )
          }}
        </Loaded>
      </div>
      <Panel title="Share in a collection">
        <Form submit={share} buttons={<Submit>Share</Submit>}>
          <Input
            label="Collection"
            name="collection"
            required
            defaultValue={name}
            list="collections"
            hint="Its readers can read every skill in it."
          />
          <datalist id="collections">
            {collections.data?.map((collection) => (
              <option key={collection.name} value={collection.name} />
            ))}
          </datalist>
          <Input
            label="Readers’ WebIDs"
            name="with"
            placeholder="https://…/profile/card#me"
            hint="Put spaces between them."
          />
          <Check label="Anyone may read it" name="public" />
          {dotFiles.length > 0 && (
            <Notice tone="warn">Readers also get its dot files: {printable(dotFiles.join(', '))}</Notice>
          )}
        </Form>
      </Panel>
    </div>
  )
}
