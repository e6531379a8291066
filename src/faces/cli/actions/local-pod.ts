import type { LocalPodStatus } from '../../../api/types.js'
import { withStore } from '../context.js'
import { type JsonOption, print, printResult } from '../output.js'

function describe({ running, url }: LocalPodStatus): void {
  if (running) print(`The local Pod is running at ${url}`)
  else if (url) print(`The local Pod is stopped. Its address is ${url}`)
  else print('The local Pod has not been started yet. It starts when a command needs it.')
}

const control = (action: 'start' | 'stop' | 'status') => async (options: JsonOption) =>
  printResult(options, await withStore((store) => store.localPod[action]()), describe)

export const start = control('start')
export const stop = control('stop')
export const status = control('status')
