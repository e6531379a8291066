import type { Server } from 'node:http'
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
