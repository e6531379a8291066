import { type ChangeEvent, type ReactNode, useRef } from 'react'
import { printable } from '../../../base/text.js'
import { url } from '../api/client.js'
import type { AddResult } from '../api/types.js'
import { Mark } from '../parts/badges.js'
import { Button, Input, Submit } from '../parts/controls.js'
import { Dialog } from '../parts/dialog.js'
import { Icon } from '../parts/icon.js'
import { List } from '../parts/layout.js'
import { Notice, Problem, Warnings, Working } from '../parts/states.js'
import { count } from '../words.js'
import type { Adding } from './adding.js'
import { chosenFiles } from './drop.js'

interface TextFormProps {
  label: string
  placeholder?: string
  button: ReactNode
  onSubmit(text: string): void
}

function TextForm({ button, onSubmit, ...input }: TextFormProps): ReactNode {
  return (
    <form
      className="inline-form"
      onSubmit={(event) => {
        event.preventDefault()
        onSubmit(String(new FormData(event.currentTarget).get('text')).trim())
      }}
    >
      <Input name="text" required {...input} />
      {button}
    </form>
  )
}

function Outcome({ result, again }: { result: AddResult } & Pick<Adding, 'again'>): ReactNode {
  const { added, unchanged, failed, notices } = result
  const conflicts = failed.filter(({ code }) => code === 'conflict').length
  const skills = [
    ...failed.map(({ name, error }) => ({ name, good: false, label: 'Failed', remarks: [error] })),
    ...added.map(({ name, warnings }) => ({ name, good: true, label: 'Added', remarks: warnings })),
    ...unchanged.map(({ name, warnings }) => ({ name, good: undefined, label: 'Unchanged', remarks: warnings })),
  ].sort((a, b) => Number(b.remarks.length > 0) - Number(a.remarks.length > 0))
  return (
    <>
      <p role="status">
        <strong>
          {added.length} added, {unchanged.length} unchanged, {failed.length} failed
        </strong>
      </p>
      {notices.map((notice, index) => (
        <Notice key={index}>{printable(notice)}</Notice>
      ))}
      {conflicts > 0 && (
        <div className="row">
          <Button onClick={() => again({ force: true })}>Replace {count(conflicts, 'skill')}</Button>
          <span className="muted">What is replaced stays in the history.</span>
        </div>
      )}
      {conflicts === 1 && skills.length === 1 && (
        <TextForm
          label="Or add it under another name"
          button={<Submit className="">Rename and add</Submit>}
          onSubmit={(as) => again({ as })}
        />
      )}
      <List items={skills} step={100} mark={({ good, label }) => <Mark good={good} label={label} />}>
        {({ name, good, remarks }) => (
          <>
            {good === false ? printable(name) : <a href={url`#/skills/${name}`}>{name}</a>}
            {remarks.map((remark, index) => (
              <small key={index}>{printable(remark)}</small>
            ))}
          </>
        )}
      </List>
    </>
  )
}

export function AddDialog(props: { adding: Adding; isDragging: boolean; onClose(): void }): ReactNode {
  const { adding, isDragging, onClose } = props
  const [files, folder] = [useRef<HTMLInputElement>(null), useRef<HTMLInputElement>(null)]
  const choose = ({ target }: ChangeEvent<HTMLInputElement>): void => {
    if (target.files?.length) adding.start(chosenFiles(target.files))
    // So that choosing the same file again is a change too.
    target.value = ''
  }
  return (
    <Dialog title="Add skills" onClose={onClose}>
      <TextForm
        label="URL or source"
        placeholder="https://…, owner/repo or npm:package"
        button={<Submit busy={adding.busy}>Add</Submit>}
        onSubmit={adding.start}
      />
      <div className={isDragging ? 'drop-zone over' : 'drop-zone'}>
        <Icon name="upload" />
        <p>Or drop a folder, a zip or a SKILL.md</p>
        <div className="row">
          <Button onClick={() => files.current?.click()}>Choose files</Button>
          <Button onClick={() => folder.current?.click()}>Choose a folder</Button>
        </div>
        <input ref={files} type="file" hidden multiple onChange={choose} />
        <input ref={folder} type="file" hidden onChange={choose} {...{ webkitdirectory: '' }} />
      </div>
      {adding.busy && <Working>{printable(adding.progress ?? '')}</Working>}
      <Problem error={adding.error} />
      <Warnings warnings={adding.warnings} />
      {adding.result && <Outcome result={adding.result} again={adding.again} />}
    </Dialog>
  )
}
