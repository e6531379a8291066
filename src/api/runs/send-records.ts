import { statSync } from 'node:fs'
import { ignoring } from '../../base/errors.js'
import { endsWithin } from '../../base/patience.js'
import type { Context, Worker } from '../../run/worker.js'
import { identifyPod } from '../../solid/connect.js'
import { localPodStatus } from '../../solid/local/lifecycle.js'
import { WaitingUses } from '../../store/credentials/waiting-uses.js'
import { canWorkInBackground, inBackground } from '../background.js'
import type { LocalContext } from '../use-cases.js'

/** A sender keeps its lock fresher than this. */
const STALE_MS = 10_000
const USAGE_PATIENCE_SECONDS = 5

const lockOf = ({ recorder }: Worker): string => `${recorder.spool.dir}.lock`

function hasSender(worker: Worker): boolean {
  const lock = statSync(lockOf(worker), { throwIfNoEntry: false })
  return lock !== undefined && Date.now() - lock.mtimeMs < STALE_MS
}

function waitingNames(worker: Worker): string[] {
  return [...worker.recorder.spool.names(), ...new WaitingUses(worker).list().map(({ name }) => name)]
}

/** What closing a store does with the records that wait, and with the uses of keys. */
export type RecordSending = 'now' | 'in-background' | 'leave'

export async function handOverRecords(worker: Worker, sending: RecordSending = 'now'): Promise<void> {
  const { recorder, usage } = worker
  if (worker.offline || sending === 'leave') return
  if (sending === 'now' || recorder.holdsRecords || usage?.holdsUses || !canWorkInBackground())
    await Promise.all([recorder.drain(), usage && endsWithin(USAGE_PATIENCE_SECONDS, usage.flush())])
  else if (waitingNames(worker).length > 0 && !hasSender(worker)) void inBackground(worker.machine, ['records'])
}

/** Returns whether the Pod took all of the records. */
async function sendAll(context: Context): Promise<boolean> {
  const { usageOf } = await import('../../run/credential-use.js')
  const [isSent] = await Promise.all([context.worker.recorder.send(), usageOf(context).send()])
  return isSent
}

/** The work of the process in the background. The lock only spares the Pod repeats, when many runs end together. */
export async function sendRecords(local: LocalContext): Promise<void> {
  // The user may have stopped the local Pod since.
  if ((await identifyPod(local.machine))?.via === 'local' && !(await localPodStatus(local.machine)).running) return
  const [context, { lock }] = await Promise.all([local.connect(), import('proper-lockfile')])
  const { worker } = context
  const options = { realpath: false, lockfilePath: lockOf(worker), stale: STALE_MS, onCompromised: () => {} }
  // A file that cannot be read stays in the spool, and is no reason for another round.
  let tried = new Set<string>()
  // A run that ends just before the lock is released starts no sender, so this one looks again.
  for (let isSent = true; isSent && waitingNames(worker).some((name) => !tried.has(name)); ) {
    tried = new Set(waitingNames(worker))
    const release = await lock(worker.recorder.spool.dir, options).catch(ignoring('ELOCKED'))
    if (!release) return
    isSent = await sendAll(context).finally(release)
  }
}
