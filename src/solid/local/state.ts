import { randomBytes, randomInt } from 'node:crypto'
import { once } from 'node:events'
import { link, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { ignoring } from '../../base/errors.js'
import { writePrivateFile } from '../../base/private-files.js'
import { jsonText } from '../../base/text.js'
import { hasText, readJsonFile } from '../json-file.js'

/** Where the local Pod is. None of this changes once it is chosen. */
export interface LocalPod {
  port: number
  /** Known only to the server and its owner, who prove themselves to each other with it. */
  controlKey: string
  issuer: string
  root: string
  webId: string
  paths: Record<'dir' | 'settings' | 'account' | 'token' | 'pid' | 'log' | 'files' | 'plans', string>
}

export interface LocalAccount {
  webId: string
  clientId: string
  clientSecret: string
  /** For signing in to the local Pod from another Solid app. */
  email: string
  password: string
}

export const POD_NAME = 'me'
/** Below the ranges that systems give to outgoing connections, which could take the port while the Pod is stopped. */
const PORTS = [20_000, 32_000] as const

export const randomSecret = (): string => randomBytes(32).toString('hex')

function pathsIn(dataDir: string): LocalPod['paths'] {
  const dir = join(dataDir, 'pod')
  return {
    dir,
    settings: join(dir, 'server.json'),
    account: join(dir, 'account.json'),
    token: join(dir, 'token.json'),
    pid: join(dir, 'server.pid'),
    log: join(dir, 'server.log'),
    files: join(dir, 'files'),
    plans: join(dir, 'plans'),
  }
}

/** Undefined if the local Pod has never been started. */
export async function findLocalPod(dataDir: string): Promise<LocalPod | undefined> {
  const paths = pathsIn(dataDir)
  const settings = await readJsonFile<{ port: number; controlKey: string }>(
    paths.settings,
    (value) => hasText(value, 'controlKey') && Number.isInteger(value.port) && URL.canParse(`http://a:${value.port}`),
    'Restore it from a backup, or delete it: the Pod then keeps its data and gets a new address.',
  )
  if (!settings) return undefined
  const { port, controlKey } = settings
  // The server accepts a WebID without TLS only under the name localhost.
  const issuer = `http://localhost:${port}/`
  const root = `${issuer}${POD_NAME}/`
  return { port, controlKey, issuer, root, webId: `${root}profile/card#me`, paths }
}

async function choosePort(): Promise<number> {
  const { listenOnLoopback } = await import('./loopback.js')
  for (let attempt = 1; ; attempt++) {
    const port = randomInt(...PORTS)
    try {
      await Promise.all((await listenOnLoopback(port)).map((server) => once(server.close(), 'close')))
      return port
    } catch (error) {
      if (attempt === 100) throw error
    }
  }
}

/** Chooses the Pod's address. Commands that race here all get the first one's choice. */
export async function createLocalPod(dataDir: string): Promise<LocalPod> {
  const { settings } = pathsIn(dataDir)
  const draft = `${settings}.${randomSecret().slice(0, 16)}.tmp`
  await writePrivateFile(draft, jsonText({ port: await choosePort(), controlKey: randomSecret() }))
  // Unlike a rename, a link never replaces a file.
  await link(draft, settings)
    .catch(ignoring('EEXIST'))
    .finally(() => rm(draft))
  return (await findLocalPod(dataDir)) as LocalPod
}

export function readAccount({ paths }: LocalPod): Promise<LocalAccount | undefined> {
  return readJsonFile(paths.account, (value) => hasText(value, 'clientId', 'clientSecret'), {
    command: ['pod', 'stop'],
    to: 'stop the server before you delete the file; the next start makes a new one, and the Pod keeps its data',
  })
}
