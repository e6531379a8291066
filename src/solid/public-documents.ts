// Reads what servers say about themselves and their users to anyone, before there is a login.
import { Readable } from 'node:stream'
import { bytesOf } from '../base/bytes.js'
import { type HttpResponse, httpClient, isOk, type Send, textOf } from '../base/http.js'
import type { Machine } from '../base/machine.js'
import { followingRedirects } from '../base/redirects.js'
import { checkRedirect } from './addresses.js'
import { Graph } from './rdf/graph.js'
import { parseTurtle } from './rdf/turtle.js'
import { transport } from './transport.js'

/** `send` with the time-outs and retries of config.yaml. */
export function retrying(send: Send, { config }: Machine): Send {
  const sendPatiently = transport(send, config.network)
  return (url, { method = 'GET', headers } = {}) =>
    sendPatiently({ method, url, headers }, async (response, body) => ({
      ...response,
      body: Readable.from([await bytesOf(body)]),
    }))
}

/** A client with no login, which retries and follows redirects. */
export function publicClient(machine: Machine): Send {
  return retrying(followingRedirects(httpClient(machine.env), checkRedirect), machine)
}

/** The triples in a response. There are none if it is an error, or some other page than Turtle. */
export async function graphIn(response: HttpResponse, url: string): Promise<Graph> {
  const text = await textOf(response)
  try {
    return isOk(response.status) ? parseTurtle(text, response.url ?? url) : new Graph()
  } catch {
    return new Graph()
  }
}
