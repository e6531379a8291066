import { type ReactNode, useEffect, useRef, useState } from 'react'
import { printable } from '../../../base/text.js'
import { ApiError, send, url } from '../api/client.js'
import { useAction } from '../api/hooks.js'
import type { Published } from '../api/types.js'
import { editable, withLineEndsOf } from '../line-ends.js'
import { Button, Form, Submit } from '../parts/controls.js'
import { Panel } from '../parts/layout.js'
import { Notice } from '../parts/states.js'
import { toast, toastWarnings } from '../parts/toasts.js'
import { Changes } from './changes.js'

interface Draft {
  /** The revision that the edit began on, and the file's text in it. */
  base: string
  original: string
  text: string
}

/** Unsaved edits outlast the editor, so that following a link loses nothing. */
const drafts = new Map<string, Draft>()
addEventListener('beforeunload', (event) => {
  if (drafts.size > 0) event.preventDefault()
})

export const hasDraft = (name: string, path: string): boolean => drafts.has(`${name}/${path}`)

interface EditorProps {
  name: string
  path: string
  /** The skill's current revision, and the file's text in it once that is read. */
  revision: string
  text?: string
  onClose(): void
}

export function Editor({ name, path, revision, text = '', onClose }: EditorProps): ReactNode {
  const key = `${name}/${path}`
  const [draft, setDraft] = useState(drafts.get(key) ?? { base: revision, original: text, text: editable(text) })
  const action = useAction()
  const area = useRef<HTMLTextAreaElement>(null)
  useEffect(() => area.current?.focus(), [])
  const isStale = draft.base !== revision && !action.busy
  const isRefused = action.error instanceof ApiError && action.error.code === 'conflict'

  function type(typed: string): void {
    const next = { ...draft, text: typed }
    setDraft(next)
    if (typed === editable(draft.original)) drafts.delete(key)
    else drafts.set(key, next)
  }
  function close(): void {
    drafts.delete(key)
    onClose()
  }
  async function save(base: string): Promise<void> {
    const files = { [path]: { text: withLineEndsOf(draft.original, draft.text) } }
    const saved = await send<Published>('PATCH', url`/skills/${name}`, { base, files })
    toast(saved.revision === base ? 'Nothing changed.' : 'Saved as a new revision.')
    toastWarnings(saved)
    close()
  }

  const buttons = (
    <>
      <Submit>Save</Submit>
      {isStale && isRefused && (
        <Button onClick={() => action.run(() => save(revision))}>Save mine over the newer revision</Button>
      )}
      <Button onClick={close}>Discard</Button>
    </>
  )
  return (
    <Panel title={`Editing ${printable(path)}`}>
      <Form action={action} submit={() => save(draft.base)} buttons={buttons}>
        <textarea
          ref={area}
          className="code editor"
          aria-label="File content"
          spellCheck={false}
          value={draft.text}
          onChange={({ target }) => type(target.value)}
        />
        {isStale && (
          <Notice tone="warn">
            This skill changed while you were editing. Your text is kept, and the changes are below.
          </Notice>
        )}
      </Form>
      {isStale && <Changes name={name} from={draft.base} to={revision} />}
    </Panel>
  )
}
