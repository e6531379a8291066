import { type LocalPodStatus, localPodStatus, startLocalPod, stopLocalPod } from '../../solid/local/lifecycle.js'
import type { LocalContext } from '../use-cases.js'

export async function start({ machine }: LocalContext): Promise<LocalPodStatus> {
  return { running: true, url: (await startLocalPod(machine)).root }
}

export const stop = ({ machine }: LocalContext): Promise<LocalPodStatus> => stopLocalPod(machine)
export const status = ({ machine }: LocalContext): Promise<LocalPodStatus> => localPodStatus(machine)
