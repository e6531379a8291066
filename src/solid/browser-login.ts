import { once } from 'node:events'
import { createServer, type Server, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { SkillpodError } from '../base/errors.js'
import type { Machine } from '../base/machine.js'
import { secureUrl } from './addresses.js'
import { runFlow } from './issuer.js'
import type { Grant } from './login-file.js'
import type { Token } from './token.js'

const WAIT_MINUTES = 10

function respond(response: ServerResponse, status: number, text: string): void {
  response.writeHead(status, { 'content-type': 'text/plain; charset=utf-8', connection: 'close' }).end(`${text}\n`)
}

/** The address that the issuer sends the browser back to. A request with another state is not from this login. */
function browserReturns(server: Server, base: string, state: string | null): Promise<URL> {
  return new Promise((resolve, reject) => {
    const late = new SkillpodError('denied', `Nobody logged in within ${WAIT_MINUTES} minutes. Try again.`)
    setTimeout(reject, WAIT_MINUTES * 60_000, late).unref()
    server.on('request', ({ url = '' }, response) => {
      const returned = URL.canParse(url, base) ? new URL(url, base) : undefined
      if (!returned || returned.searchParams.get('state') !== state)
        return respond(response, 404, 'This is not the login that skillpod is waiting for.')
      response.once('close', () => resolve(returned))
      respond(response, 200, 'skillpod has your answer. You can close this tab and go back to the terminal.')
    })
  })
}

/** The authorization code flow with PKCE and a loopback redirect (RFC 8252). `show` gets the page to visit. */
export async function logInByBrowser(
  issuer: string,
  machine: Machine,
  show: (url: string) => Promise<void>,
): Promise<{ grant: Grant; token: Token }> {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const redirectUrl = `http://127.0.0.1:${(server.address() as AddressInfo).port}/callback`
  let client: Record<string, string | undefined> = {}
  let refreshToken: string | undefined
  try {
    const token = await runFlow(machine, {
      issuer,
      whenRefused: 'Try again.',
      async run(session, record) {
        let page = ''
        const handleRedirect = (url: string): void => {
          page = url
        }
        await session.login({ oidcIssuer: issuer, redirectUrl, clientName: 'skillpod', handleRedirect })
        const { href, searchParams: request } = secureUrl(page, "The issuer's login page")
        const [returned] = await Promise.all([browserReturns(server, redirectUrl, request.get('state')), show(href)])
        const refusal = returned.searchParams.get('error')
        if (refusal) throw new SkillpodError('denied', `The login was not granted (${refusal}). Try again.`)
        await session.handleIncomingRedirect(returned.href)
        client = await record.read()
      },
      onRefreshToken(issued) {
        refreshToken = issued
      },
    })
    const { clientId = '', clientSecret } = client
    return { token, grant: { method: 'browser', issuer, clientId, clientSecret, refreshToken, key: token.key } }
  } finally {
    server.close().closeAllConnections()
  }
}
