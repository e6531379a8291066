import type { Machine } from '../base/machine.js'
import { ageOf } from '../base/time.js'
import type { Context } from '../run/worker.js'

/** What a use case works with if it may not need the Pod. */
export interface LocalContext {
  readonly machine: Machine
  connect(): Promise<Context>
}

interface Owner extends LocalContext {
  perform<T>(useCase: () => Promise<T>): Promise<T>
}

/** A use case without its first argument, which the store fills in. */
type Member<UseCase, First> = UseCase extends (first: First, ...rest: infer Rest) => infer Result
  ? (...rest: Rest) => Promise<Awaited<Result>>
  : never

type AnyUseCase = (...args: unknown[]) => unknown

function reportOfflineAge({ cache, machine }: Context): void {
  const since = cache.oldestOfflineCopy
  if (!since) return
  cache.oldestOfflineCopy = undefined
  const problem = `Offline: this is the Pod as of ${since.toISOString()}, ${ageOf(since)} ago.`
  machine.report.warn({ code: 'offline', problem })
}

/** A group of the store's members. Each imports its use case when it is first called, which keeps start-up quick. */
export abstract class UseCases {
  /** @internal */
  protected readonly store: Owner

  /** @internal */
  constructor(store: Owner) {
    this.store = store
  }

  /** @internal A member that works on the Pod. */
  protected connected<Module, Name extends keyof Module>(
    load: () => Promise<Module>,
    name: Name,
  ): Member<Module[Name], Context> {
    const member = async (...args: unknown[]): Promise<unknown> => {
      const [module, context] = await Promise.all([load(), this.store.connect()])
      await context.pod.connection.wake?.()
      const result = await this.store.perform(async () => (module[name] as AnyUseCase)(context, ...args))
      reportOfflineAge(context)
      return result
    }
    return member as Member<Module[Name], Context>
  }

  /** @internal A member that connects to the Pod only if it has to. */
  protected local<Module, Name extends keyof Module>(
    load: () => Promise<Module>,
    name: Name,
  ): Member<Module[Name], LocalContext> {
    const member = (...args: unknown[]): Promise<unknown> =>
      this.store.perform(async () => ((await load())[name] as AnyUseCase)(this.store, ...args))
    return member as Member<Module[Name], LocalContext>
  }
}
