import { once } from 'node:events'
import { createServer, type RequestListener, type Server } from 'node:http'
import { codeOf } from '../../base/errors.js'
import { wireServer } from './wiring.js'

export interface SolidServer {
  /** Has the Solid server's request and upgrade handlers. It does not listen. */
  http: Server
  part<Part>(name: string): Part
}

export interface SolidServerOptions {
  config: object
  baseUrl: string
  /** Where the resources are stored. */
  filesDir: string
  plansDir: string
}

/** Prepares a Community Solid Server without letting it listen, since it would do so on every interface. */
export async function createSolidServer(options: SolidServerOptions): Promise<SolidServer> {
  const { config, baseUrl, filesDir, plansDir } = options
  const variables = {
    baseUrl,
    port: Number(new URL(baseUrl).port),
    rootFilePath: filesDir,
    loggingLevel: 'error',
    showStackTrace: false,
    confirmMigration: false,
    workers: 1,
  }
  const part = await wireServer(config, variables, plansDir)
  part<{ handle(): Promise<void> }>('ServerInitializer').handle = async () => {}
  await part<{ start(): Promise<void> }>('App').start()
  return { part, http: await part<{ createServer(): Promise<Server> }>('ServerFactory').createServer() }
}

/** Listens on both addresses that `localhost` can mean, so that no other program can answer for that name. */
export async function listenOnLoopback(port: number, onRequest?: RequestListener): Promise<Server[]> {
  const servers: Server[] = []
  for (const host of ['127.0.0.1', '::1']) {
    const server = createServer(onRequest).listen(port, host)
    try {
      await once(server, 'listening')
      servers.push(server)
    } catch (error) {
      if (host === '::1' && ['EADDRNOTAVAIL', 'EAFNOSUPPORT'].includes(codeOf(error) ?? '')) continue
      for (const opened of servers) opened.close()
      throw error
    }
  }
  return servers
}
