// Gives the local server its one Pod and one account. Every step can be repeated after a start that was killed.
import { existsSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { writePrivateFile } from '../../base/private-files.js'
import { jsonText } from '../../base/text.js'
import { SERVER_CONFIG, UPLOADS_DIR } from './server-config.js'
import { createSolidServer, type SolidServer } from './solid-server.js'
import { type LocalAccount, type LocalPod, POD_NAME, randomSecret, readAccount } from './state.js'

interface PasswordStore {
  create(email: string, accountId: string, password: string): Promise<string>
  confirmVerification(id: string): Promise<void>
}

interface ClientCredentialsStore {
  create(label: string, webId: string, accountId: string): Promise<{ secret: string }>
}

const ACL = '@prefix acl: <http://www.w3.org/ns/auth/acl#>.'

/** Only the profile is public: a server reads it to check a login. The server's own template opens the root too. */
const FIRST_FILES = {
  '.meta': '<> a <http://www.w3.org/ns/pim/space#Storage>.\n',
  '.acl': `${ACL}
<#owner> a acl:Authorization; acl:agent <profile/card#me>; acl:accessTo <./>; acl:default <./>;
  acl:mode acl:Read, acl:Write, acl:Control.
`,
  'profile/card$.ttl': `@prefix foaf: <http://xmlns.com/foaf/0.1/>.
<> a foaf:PersonalProfileDocument; foaf:primaryTopic <#me>.
<#me> a foaf:Person;
  <http://www.w3.org/ns/solid/terms#oidcIssuer> <../../>;
  <http://www.w3.org/ns/pim/space#storage> <../>.
`,
  'profile/card.acl': `${ACL}
<#public> a acl:Authorization; acl:agentClass <http://xmlns.com/foaf/0.1/Agent>; acl:accessTo <card>; acl:mode acl:Read.
<#owner> a acl:Authorization; acl:agent <card#me>; acl:accessTo <card>; acl:mode acl:Read, acl:Write, acl:Control.
`,
}

async function createAccount({ part }: SolidServer, webId: string): Promise<LocalAccount> {
  const accountId = await part<{ create(): Promise<string> }>('AccountStore').create()
  const [email, password] = ['me@skillpod.localhost', randomSecret()]
  const passwords = part<PasswordStore>('PasswordStore')
  await passwords.confirmVerification(await passwords.create(email, accountId, password))
  await part<{ create(webId: string, accountId: string): Promise<string> }>('WebIdStore').create(webId, accountId)
  const clientId = `skillpod-${randomSecret().slice(0, 16)}`
  const { secret } = await part<ClientCredentialsStore>('ClientCredentialsStore').create(clientId, webId, accountId)
  return { webId, clientId, clientSecret: secret, email, password }
}

export async function openPodServer(pod: LocalPod): Promise<SolidServer> {
  const { issuer, webId, paths } = pod
  // The server keeps its accounts and signing keys here, and nothing of the user's.
  const internal = join(paths.files, '.internal')
  const isSetUp = (await readAccount(pod))?.webId === webId && existsSync(internal)
  if (!isSetUp) for (const path of [paths.account, internal]) await rm(path, { recursive: true, force: true })
  await rm(join(paths.files, UPLOADS_DIR), { recursive: true, force: true })
  for (const [name, content] of Object.entries(FIRST_FILES)) {
    const path = join(paths.files, POD_NAME, name)
    if (!isSetUp && !existsSync(path)) await writePrivateFile(path, content)
  }
  const server = await createSolidServer({
    config: SERVER_CONFIG,
    baseUrl: issuer,
    filesDir: paths.files,
    plansDir: paths.plans,
  })
  // This step rewrites a container's description without a lock, which can erase it. The file system keeps the time anyway.
  server.part<{ updateContainerModifiedDate(): Promise<void> }>('ResourceStore_Backend').updateContainerModifiedDate =
    async () => {}
  // Left to the first logins, two of them at once could each make a signing key.
  await server.part<{ getProvider(): Promise<unknown> }>('IdentityProviderFactory').getProvider()
  if (!isSetUp) await writePrivateFile(paths.account, jsonText(await createAccount(server, webId)))
  return server
}
