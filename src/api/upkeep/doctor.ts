import { explain, type Warning } from '../../base/diagnostics.js'
import { messageOf } from '../../base/errors.js'
import type { Machine } from '../../base/machine.js'
import { plural } from '../../base/text.js'
import { Sandbox } from '../../sandbox/sandbox.js'
import { checkAccess } from '../../solid/login.js'
import { TURTLE } from '../../solid/rdf/turtle.js'
import { type StoreContext, warningTo } from '../../store/context.js'
import { isPublic, requirePrivate } from '../../store/credentials/privacy.js'
import { credentialsUrl } from '../../store/credentials/records.js'
import { REPAIR } from '../../store/damage.js'
import { examineStore } from '../../store/upkeep/examine.js'
import { readingOnce } from '../../store/upkeep/read-once.js'
import { checkConnections } from '../hosts/check.js'
import type { LocalContext } from '../use-cases.js'
import { status as vaultStatus } from '../vault/vault.js'

type Outcome = { state: 'ok' | 'warning' | 'problem' | 'repaired'; message: string }

export type Check = { check: 'login' | 'access' | 'sandbox' | 'store' | 'vault' | 'host' } & Outcome

const LOGINS = { variables: 'the SKILLPOD_ variables', login: 'the saved login', local: 'the local Pod' }

async function checked({ report }: Machine, check: Check['check'], work: () => Promise<Outcome[]>): Promise<Check[]> {
  const failed = (error: unknown): Outcome[] => [{ state: 'problem', message: messageOf(error, report.wording) }]
  return (await work().catch(failed)).map((outcome) => ({ check, ...outcome }))
}

async function sandboxOutcomes(machine: Machine): Promise<Outcome[]> {
  const { inUse, others, advice } = await new Sandbox(machine).status()
  const passedOver = others.map(({ backend, reason }) => `\n${backend}: ${reason}`).join('')
  if (!inUse)
    return [{ state: 'warning', message: `None works here, so skills' scripts are not run. ${advice}${passedOver}` }]
  return [{ state: 'ok', message: `${inUse.backend}: ${inUse.detail}${passedOver}` }]
}

async function accessOutcomes(context: StoreContext, refusals: string[]): Promise<Outcome[]> {
  const { pod, layout } = context
  const outcomes = refusals.map((message): Outcome => ({ state: 'problem', message }))
  if (await isPublic(context, layout.catalog))
    outcomes.push({
      state: 'warning',
      message: `Anyone can read ${layout.catalog} without logging in. Check the Pod's access rules.`,
    })
  // The other checks read the document too, so one GET serves them all.
  if (await pod.get(credentialsUrl(pod), { accept: TURTLE })) await requirePrivate(context, credentialsUrl(pod))
  return outcomes.length > 0
    ? outcomes
    : [{ state: 'ok', message: 'This login may read and write, and the public may not.' }]
}

async function storeOutcomes(context: StoreContext, repair: boolean): Promise<Outcome[]> {
  const { skills, agents, findings } = await examineStore(context, repair)
  if (findings.length === 0)
    return [{ state: 'ok', message: `${plural(skills, 'skill')} and ${plural(agents, 'agent')}, all whole.` }]
  return findings.map(({ message, remedy, repaired }) => {
    if (repaired) return { state: 'repaired', message: `${message} Remedy applied: ${remedy}.` }
    const next = remedy ? { ...REPAIR, to: remedy } : undefined
    return { state: 'problem', message: explain({ problem: message, next }, context.machine.report.wording) }
  })
}

/** What is wrong with a vault is among the store's findings. This says whether a sound one can be used here. */
async function vaultOutcomes(context: StoreContext): Promise<Outcome[]> {
  const { state, sealed, plain, problem } = await vaultStatus(context)
  if (state === 'none' || problem) return []
  const keys = `${plural(sealed.length, 'key')} sealed and ${plain.length} in plain text`
  if (state === 'unlocked') return [{ state: 'ok', message: `Unlocked, with ${keys}.` }]
  const locked = { problem: `Locked, with ${keys}.`, next: { command: ['vault', 'unlock'], to: 'use them here' } }
  return [{ state: 'warning', message: explain(locked, context.machine.report.wording) }]
}

async function podChecks(local: LocalContext, repair: boolean): Promise<Check[]> {
  const refusals: string[] = []
  const context = await local.connect()
  const { machine } = context
  const { connection } = context.pod
  const noteRefusal = (warning: Warning): number => refusals.push(explain(warning, machine.report.wording))
  await checkAccess(connection, warningTo(context, noteRefusal).machine)
  // A repair must see what it has written.
  const reading = repair ? context : await readingOnce(context, [connection.root, `${connection.root}settings/`])
  return [
    { check: 'login', state: 'ok', message: `${connection.webId} at ${connection.root}, by ${LOGINS[connection.via]}` },
    ...(await checked(machine, 'access', () => accessOutcomes(reading, refusals))),
    ...(await checked(machine, 'store', () => storeOutcomes(reading, repair))),
    ...(await checked(machine, 'vault', () => vaultOutcomes(reading))),
  ]
}

export async function diagnose(
  local: LocalContext,
  { repair = false }: { repair?: boolean } = {},
): Promise<{ ok: boolean; checks: Check[] }> {
  const outcomes = await Promise.all([
    checked(local.machine, 'login', () => podChecks(local, repair)),
    checked(local.machine, 'sandbox', () => sandboxOutcomes(local.machine)),
  ])
  // Hosts come last, so that a connection is repaired from a store that has been.
  const hosts = await checked(local.machine, 'host', () => checkConnections(local, repair))
  const checks = [...outcomes.flat(), ...hosts]
  return { ok: checks.every(({ state }) => state !== 'problem'), checks }
}
