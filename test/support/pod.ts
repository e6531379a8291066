import { randomUUID } from 'node:crypto'
import { afterAll, inject } from 'vitest'
import { openMachine } from '../../src/base/machine.js'
import { PodClient } from '../../src/pod/client.js'
import { connect } from '../../src/pod/connect.js'
import { tempDir } from './files.js'
import { launchServer } from './solid-server.js'

const endings = []
afterAll(() => Promise.all(endings.map((end) => end())))

/** A server for one test file, stopped after it: `{url, port, dir, stop(), kill()}`. See `launchServer`. */
export async function startServer(options) {
  const server = await launchServer(options)
  endings.push(server.stop)
  return server
}

/** The URL of the server that the whole run shares, or of the one that SKILLPOD_TEST_SERVER names. */
export async function sharedServer() {
  if (process.env.SKILLPOD_TEST_SERVER) return process.env.SKILLPOD_TEST_SERVER
  const response = await fetch(inject('serverStarter'))
  if (!response.ok) throw new Error(await response.text())
  return response.text()
}

/** A new account with its own Pod. `env` holds the four login variables. */
export async function createAccount(serverUrl) {
  const issuer = new URL(serverUrl ?? (await sharedServer())).href
  const headers = {}
  const call = async (url, body) => {
    const post = { method: 'POST', headers: { ...headers, 'content-type': 'application/json' } }
    const response = await fetch(url, body ? { ...post, body: JSON.stringify(body) } : { headers })
    if (!response.ok) throw new Error(`${url} answered ${response.status}: ${await response.text()}`)
    return response.json()
  }
  const { authorization } = await call(`${issuer}.account/account/`, {})
  headers.authorization = `CSS-Account-Token ${authorization}`
  const { controls } = await call(`${issuer}.account/`)
  const name = `u${randomUUID().slice(0, 8)}`
  const [email, password] = [`${name}@example.org`, randomUUID()]
  await call(controls.password.create, { email, password })
  const { pod: root, webId } = await call(controls.account.pod, { name })
  const { id, secret } = await call(controls.account.clientCredentials, { name, webId })
  const env = {
    SKILLPOD_POD_URL: root,
    SKILLPOD_OIDC_ISSUER: issuer,
    SKILLPOD_CLIENT_ID: id,
    SKILLPOD_CLIENT_SECRET: secret,
  }
  return { root, webId, issuer, email, password, env }
}

/** A client logged in as the account, closed after the test file. */
export async function connectAs(account) {
  const machine = await openMachine({ env: { ...account.env, SKILLPOD_HOME: tempDir() } })
  const connection = await connect(machine)
  endings.push(() => connection.close())
  return new PodClient(connection, machine.config.network)
}
