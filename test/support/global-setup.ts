import { once } from 'node:events'
import { createServer } from 'node:http'
import { launchServer } from './solid-server.mjs'

/** One Solid server for the whole run. It starts when a test first asks for its address. */
export default async function setup(project) {
  let server
  const starter = createServer(async (_request, response) => {
    try {
      server ??= launchServer()
      response.end((await server).url)
    } catch (error) {
      response.writeHead(500).end(error.message)
    }
  }).listen(0, '127.0.0.1')
  await once(starter, 'listening')
  project.provide('serverStarter', `http://127.0.0.1:${starter.address().port}/`)
  return async () => {
    starter.close()
    await (await server)?.stop()
  }
}
