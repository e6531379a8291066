// The least that lists skills: log in with Inrupt, and get the catalog.
import { Session } from '@inrupt/solid-client-authn-node'

const { env } = process
const session = new Session({ keepAlive: false })
await session.login({
  oidcIssuer: env.SKILLPOD_OIDC_ISSUER,
  clientId: env.SKILLPOD_CLIENT_ID,
  clientSecret: env.SKILLPOD_CLIENT_SECRET,
})
const response = await session.fetch(`${env.SKILLPOD_POD_URL}.data/skills/catalog.ttl`)
await response.text()
process.exit(response.ok ? 0 : 1)
