import { type ReactNode, useState } from 'react'
import { printable, quoteShell } from '../../../base/text.js'
import { assign } from '../agents/assign.js'
import { send, url } from '../api/client.js'
import { useAction } from '../api/hooks.js'
import type { Agent, DryRun, Execution, SkillInfo } from '../api/types.js'
import { Badge } from '../parts/badges.js'
import { Button, Field, Form, Input, Select, Submit } from '../parts/controls.js'
import { Facts, Output } from '../parts/layout.js'
import { Notice, Warnings, Working } from '../parts/states.js'
import { attempt } from '../parts/toasts.js'
import { number } from '../words.js'
import { Gates } from './requirements.js'

function Plan({ plan, skill }: { plan: DryRun; skill: SkillInfo }): ReactNode {
  const { gates, refusal, command, policy, warnings } = plan
  const lines = (items: string[] = []): ReactNode => items.length > 0 && <Output>{printable(items.join('\n'))}</Output>
  const limits = Object.entries(policy?.limits ?? {}).map(
    ([name, { value, enforced }]) => `${name} ${number(value)} (${enforced === 'none' ? 'not enforced' : enforced})`,
  )
  return (
    <>
      <Notice tone={refusal ? 'warn' : 'good'}>
        {printable(refusal ?? 'It would run as below. Nothing has run yet.')}
      </Notice>
      <Warnings warnings={warnings} />
      <Facts
        facts={{
          Requirements: gates.length > 0 && <Gates gates={gates} skill={skill} />,
          Command: command && <code>{printable(command.map(quoteShell).join(' '))}</code>,
          Sandbox: policy && `${policy.backend} (${policy.detail})`,
          Network: policy && (policy.network ? 'Allowed' : 'None'),
          Variables: printable(policy?.variables.join(', ') ?? ''),
          Folders: lines(policy?.mounts.map(({ access, path }) => `${access.padEnd(6)} ${path}`)),
          Limits: lines(limits),
        }}
      />
    </>
  )
}

function Result({ result }: { result: Execution }): ReactNode {
  const stream = (name: 'stdout' | 'stderr'): ReactNode =>
    result[name] && (
      <Output>{printable(result[name]) + (result.truncated[name] ? '\n… the rest was cut off' : '')}</Output>
    )
  return (
    <>
      <div className="row">
        <Badge tone={result.exitCode === 0 ? 'good' : 'bad'}>
          {result.timedOut ? `Stopped after ${result.timeoutSeconds} s` : `Exit status ${result.exitCode}`}
        </Badge>
        <span className="muted">in {result.backend}</span>
      </div>
      <Warnings warnings={result.warnings} />
      <Facts facts={{ Output: stream('stdout') || 'None', Errors: stream('stderr') }} />
    </>
  )
}

export function TryOut({ skill, agents }: { skill: SkillInfo; agents: Agent[] }): ReactNode {
  const has = ({ assignments }: Agent): boolean => assignments.some((given) => given.skill === skill.name)
  const [id, setId] = useState((agents.find(has) ?? agents[0])?.id ?? '')
  const [entry, setEntry] = useState(skill.entryPoints[0]?.name ?? '')
  const [answer, setAnswer] = useState<DryRun | Execution>()
  const action = useAction()
  const agent = agents.find((one) => one.id === id)

  async function start(value: (name: string) => string, form: HTMLFormElement): Promise<void> {
    setAnswer(undefined)
    const what = entry ? { entry } : { command: ['sh', '-c', value('command')] }
    const stdin = String(new FormData(form).get('stdin')) || undefined
    setAnswer(await send('POST', url`/agents/${id}/skills/${skill.name}/${value('how')}`, { ...what, stdin }))
  }
  const buttons = (
    <>
      <Submit className="" name="how" value="dry-run">
        Dry run
      </Submit>
      <Submit name="how" value="execute">
        Run in sandbox
      </Submit>
    </>
  )
  return (
    <>
      <Form action={action} submit={start} buttons={buttons}>
        <div className="pair">
          <Select
            label="As agent"
            options={agents.map((one) => one.id)}
            value={id}
            onChange={({ target }) => setId(target.value)}
          />
          {skill.entryPoints.length > 0 && (
            <Select
              label="Entry point"
              options={[...skill.entryPoints.map(({ name }) => name), ['', 'None: a command']]}
              value={entry}
              onChange={({ target }) => setEntry(target.value)}
            />
          )}
        </div>
        {agent && !has(agent) && !agent.autoDiscover && (
          <Notice>
            This skill is not assigned to {id}.{' '}
            <Button className="link" onClick={() => attempt(assign(id, skill.name))}>
              Assign it
            </Button>
          </Notice>
        )}
        {!entry && (
          <Input
            label="Command"
            name="command"
            className="code"
            required
            defaultValue='ls "$SKILLPOD_SKILL_DIR"'
            hint="Run by sh in an empty folder. The skill’s files are in $SKILLPOD_SKILL_DIR."
          />
        )}
        <Field label="Standard input">
          {(control) => <textarea {...control} name="stdin" className="code" rows={3} spellCheck={false} />}
        </Field>
      </Form>
      {action.busy && <Working>Working…</Working>}
      <div className="stack" aria-live="polite">
        {answer && ('exitCode' in answer ? <Result result={answer} /> : <Plan plan={answer} skill={skill} />)}
      </div>
    </>
  )
}
