import { type ComponentProps, createContext, type ReactNode, use, useEffect, useId, useRef } from 'react'
import { type Action, useAction } from '../api/hooks.js'
import { Icon, type IconName } from './icon.js'
import { Problem } from './states.js'
import { attempt, toast } from './toasts.js'

export type ButtonProps = ComponentProps<'button'> & { icon?: IconName; busy?: boolean }

/** A busy button is not disabled, which would take the keyboard's focus away. */
export function Button({ icon, busy, children, ...props }: ButtonProps): ReactNode {
  return (
    <button type="button" aria-disabled={busy || undefined} {...props}>
      {icon && <Icon name={icon} />}
      {children}
    </button>
  )
}

export function CopyButton({ text }: { text: string }): ReactNode {
  const copy = (): Promise<void> => navigator.clipboard.writeText(text).then(() => toast('Copied.'))
  return <Button onClick={() => attempt(copy(), [])}>Copy</Button>
}

interface FieldProps {
  label: string
  hint?: string
  children: (control: { id: string; 'aria-describedby'?: string }) => ReactNode
}

export function Field({ label, hint, children }: FieldProps): ReactNode {
  const id = useId()
  return (
    <div className="field stack">
      <label htmlFor={id}>{label}</label>
      {children({ id, 'aria-describedby': hint && `${id}-hint` })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  )
}

export function Input({ label, hint, ...props }: Omit<FieldProps, 'children'> & ComponentProps<'input'>): ReactNode {
  return (
    <Field label={label} hint={hint}>
      {(control) => <input autoComplete="off" autoCapitalize="off" spellCheck={false} {...control} {...props} />}
    </Field>
  )
}

/** A value, or a value with the text to show for it. */
type Option = string | [value: string, text: string]
type SelectProps = Omit<FieldProps, 'children'> & ComponentProps<'select'> & { options: Option[] }

function toOption(option: Option): ReactNode {
  const [value, text] = typeof option === 'string' ? [option, option] : option
  return (
    <option key={value} value={value}>
      {text}
    </option>
  )
}

export function Select({ label, hint, options, ...props }: SelectProps): ReactNode {
  return (
    <Field label={label} hint={hint}>
      {(control) => (
        <select {...control} {...props}>
          {options.map(toOption)}
        </select>
      )}
    </Field>
  )
}

export function Check({ label, ...props }: { label: string } & ComponentProps<'input'>): ReactNode {
  return (
    <label className="check line">
      <input type="checkbox" {...props} />
      {label}
    </label>
  )
}

interface ChoiceProps {
  label: string
  value: string
  options: Record<string, string>
  onChange(value: string): void
}

export function Choice({ label, value, options, onChange }: ChoiceProps): ReactNode {
  return (
    <select aria-label={label} value={value} onChange={({ target }) => onChange(target.value)}>
      {Object.entries(options).map(toOption)}
    </select>
  )
}

/** A search box that the key `/` goes to. */
export function Search({ label, value, onChange }: Omit<ChoiceProps, 'options'>): ReactNode {
  const input = useRef<HTMLInputElement>(null)
  useEffect(() => {
    const focus = (event: KeyboardEvent): void => {
      if (event.key !== '/' || (event.target as Element).closest('[type=search], textarea, dialog')) return
      event.preventDefault()
      input.current?.focus()
    }
    addEventListener('keydown', focus)
    return () => removeEventListener('keydown', focus)
  }, [])
  return (
    <div className="search line">
      <Icon name="search" />
      <input
        ref={input}
        type="search"
        aria-label={label}
        placeholder={label}
        value={value}
        onChange={({ target }) => onChange(target.value)}
      />
      {!value && <kbd>/</kbd>}
    </div>
  )
}

interface FormProps {
  className?: string
  /** For a caller that also watches or starts the form's work. */
  action?: Action
  /** `value` gives a field's text by its name, trimmed. A ticked checkbox has `on`. */
  submit(value: (name: string) => string, form: HTMLFormElement): Promise<unknown>
  buttons: ReactNode
  children?: ReactNode
}

const FormIsBusy = createContext(false)

export function Form({ className = '', action: shared, submit, buttons, children }: FormProps): ReactNode {
  const own = useAction()
  const action = shared ?? own
  return (
    <form
      className={`stack ${className}`}
      onSubmit={(event) => {
        event.preventDefault()
        const form = event.currentTarget
        const data = new FormData(form, (event.nativeEvent as SubmitEvent).submitter)
        void action.run(() => submit((name) => String(data.get(name) ?? '').trim(), form))
      }}
    >
      {children}
      <Problem error={action.error} />
      <div className="row">
        <FormIsBusy value={action.busy}>{buttons}</FormIsBusy>
      </div>
    </form>
  )
}

export function Submit(props: ButtonProps): ReactNode {
  return <Button type="submit" className="primary" busy={use(FormIsBusy)} {...props} />
}
