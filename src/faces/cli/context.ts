import { openStore, type Store, type StoreOptions } from '../../api/store.js'
import { terminalListener } from './output.js'

/** Opens the store for the length of one command. It reaches the Pod only if the command needs it. */
export async function withStore<T>(
  work: (store: Store) => Promise<T>,
  { offline, deferLogin }: Pick<StoreOptions, 'offline' | 'deferLogin'> = {},
): Promise<T> {
  await using store = await openStore({
    report: terminalListener,
    offline,
    deferLogin,
    lazy: true,
    records: 'in-background',
  })
  return await work(store)
}

/** How long a command that has done its work may be kept alive by a login that gets no answer. */
const LINGER_MS = 200

/** Ends the process soon, even if a login is still waiting for its answer. */
export function leaveSoon(): void {
  setTimeout(() => process.stdout.write('', () => process.exit()), LINGER_MS).unref()
}

/** For a command that works in an outage. Neither its start nor its end waits for a login. */
export function withDeferredLogin<T>(
  work: (store: Store) => Promise<T>,
  { offline }: { offline?: boolean } = {},
): Promise<T> {
  return withStore(work, { offline, deferLogin: true }).finally(leaveSoon)
}
