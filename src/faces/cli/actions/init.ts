import { dirname } from 'node:path'
import type { InitOptions, InitPlan, InitResult } from '../../../api/init/init.js'
import { SkillpodError } from '../../../base/errors.js'
import { plural } from '../../../base/text.js'
import { withStore } from '../context.js'
import { type JsonOption, note, print, printResult, type Span, tone } from '../output.js'
import { askYesOrNo, canPrompt } from '../prompts.js'
import { reportRemarks } from './add.js'
import { listed } from './agents.js'
import { noteHidden } from './prompt.js'

type Options = JsonOption & Pick<InitOptions, 'dryRun'> & { yes?: boolean }

const asideFolders = ({ setAside }: InitPlan): string => [...new Set(setAside.map(({ to }) => dirname(to)))].join(', ')

function showPlan(plan: InitPlan, say: (...spans: Span[]) => void): void {
  const { pod, hosts, skills, unreadable, setAside, staying } = plan
  const step = (text: string): void => say(tone('green', '- '), text)
  const fresh = skills.filter(({ known }) => !known)
  say(tone('bold', 'The plan'))
  step(
    pod ? `Use the Pod at ${pod}` : 'Make a Pod on this machine. To use one that you have, run `skillpod login` first.',
  )
  if (fresh.length > 0) step(`Take in ${plural(fresh.length, 'skill')}:`)
  for (const { name, renamedFrom, copies, source } of fresh) {
    say(`    ${name}`, tone('dim', `  ${copies.join(', ')}${source ? `, following ${source}` : ''}`))
    if (renamedFrom) say(tone('yellow', `      A different skill is also named ${renamedFrom}, so both are kept.`))
  }
  if (fresh.length < skills.length)
    step(`Skip ${plural(skills.length - fresh.length, 'skill')} that the Pod has already.`)
  for (const { path, error } of unreadable) step(`Leave out ${path}: ${error}`)
  if (plan.makesAgent) step('Make the agent default, which has every skill.')
  if (setAside.length > 0)
    step(
      `Move ${plural(setAside.length, 'original')} to ${asideFolders(plan)}. \`skillpod disconnect\` puts them back.`,
    )
  for (const { path, reason } of staying) step(`Keep ${path} in use, as ${reason}.`)
  for (const { title, agent, connected } of hosts)
    step(connected ? `Refresh ${title}, which is connected to ${agent}.` : `Connect ${title} to ${agent}.`)
  if (hosts.length === 0) say('No host was found on this machine. Once you have one, run `skillpod init` again.')
}

function showOutcome(result: InitResult, planned: InitPlan | undefined): void {
  const { added, setAside, staying, connections } = result
  print(`Took in ${plural(added.length, 'skill')}.`)
  for (const { path, reason } of staying)
    if (!planned?.staying.some((other) => other.path === path)) print(`${path} stays in use, as ${reason}.`)
  if (setAside.length > 0) print(`The originals are in ${asideFolders(result)}.`)
  noteHidden('default', [
    ...new Map(connections.flatMap(({ hidden }) => hidden).map((each) => [each.name, each])).values(),
  ])
  for (const { title, skills, agent, skipped, notes } of connections) {
    print(`${title} has ${plural(skills.length, 'skill')} of ${agent}.`)
    for (const reason of new Set(skipped.map((each) => each.reason))) {
      const names = skipped.flatMap((each) => (each.reason === reason ? each.name : []))
      note(tone('yellow', 'skipped: '), `${listed(names)}: ${reason}`)
    }
    for (const text of notes) note(tone('yellow', 'note: '), text)
  }
  print('Add more with `skillpod add <owner/repo>`.')
}

export async function init(options: Options): Promise<void> {
  const { yes, dryRun, json } = options
  let planned: InitPlan | undefined
  const confirm = async (plan: InitPlan): Promise<boolean> => {
    planned = plan
    if (!json || !yes) showPlan(plan, json ? note : print)
    if (yes) return true
    if (canPrompt()) return askYesOrNo('Go ahead?')
    throw new SkillpodError(
      'denied',
      'Nothing was changed, as there is no terminal to confirm at. Add --yes to go ahead.',
    )
  }
  const result = await withStore((store) => store.setup.init({ confirm, dryRun }))
  const { done, failed, unreadable, notConnected } = result
  reportRemarks({ ...result, notices: [] })
  for (const { host, error } of notConnected) note(tone('red', 'failed: '), `${host}: ${error}`)
  printResult(options, result, () => {
    if (dryRun) showPlan(result, print)
    if (done) showOutcome(result, planned)
    else print('Nothing was changed.')
  })
  if (done && failed.length + unreadable.length + notConnected.length > 0) process.exitCode = 1
}
