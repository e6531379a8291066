import { type ReactNode, useLayoutEffect, useRef, useState } from 'react'
import { Button, type ButtonProps, Form, Submit } from './controls.js'

interface DialogProps {
  title: string
  onClose(): void
  children: ReactNode
}

/** A modal dialog, open for as long as it is rendered. */
export function Dialog({ title, onClose, children }: DialogProps): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null)
  useLayoutEffect(() => {
    const shown = dialog.current
    shown?.showModal()
    // Closing it, and not just removing it, gives the focus back to what opened it.
    return () => shown?.close()
  }, [])
  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose}>
      <h2>{title}</h2>
      {children}
      <Button className="quiet close" icon="cross" aria-label="Close" onClick={onClose} />
    </dialog>
  )
}

interface DialogButtonProps extends Omit<ButtonProps, 'children'> {
  label: string
  /** The dialog's. By default, the label. */
  title?: string
  children(close: () => void): ReactNode
}

/** A button that opens a dialog. */
export function DialogButton({ label, title = label, children, ...button }: DialogButtonProps): ReactNode {
  const [isOpen, setOpen] = useState(false)
  const close = (): void => setOpen(false)
  return (
    <>
      <Button {...button} onClick={() => setOpen(true)}>
        {label}
      </Button>
      {isOpen && (
        <Dialog title={title} onClose={close}>
          {children(close)}
        </Dialog>
      )}
    </>
  )
}

interface ConfirmProps {
  label: string
  question: string
  isDangerous?: boolean
  act(): Promise<unknown>
  /** What will happen. */
  children: ReactNode
}

/** A button that asks first. */
export function Confirm({ label, question, isDangerous = true, act, children }: ConfirmProps): ReactNode {
  const buttons = (close: () => void): ReactNode => (
    <>
      <Button onClick={close}>Cancel</Button>
      <Submit className={isDangerous ? 'danger' : 'primary'}>{label}</Submit>
    </>
  )
  return (
    <DialogButton label={label} title={question}>
      {(close) => (
        <Form submit={() => act().then(close)} buttons={buttons(close)}>
          <p>{children}</p>
        </Form>
      )}
    </DialogButton>
  )
}
