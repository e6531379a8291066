import { z } from '@hono/zod-openapi'
import { credentialInputSchema, skillKeySchema } from '../../../api/credentials/inputs.js'
import { vaultSecretSchema } from '../../../api/vault/inputs.js'
import { type Api, type Services, withWarnings } from './define.js'
import { maybe, named, text, texts } from './schemas.js'

// Keys go in and never come out: no answer here has a field for one.

const shared = { label: maybe, isDefault: z.boolean(), baseUrl: maybe, proxyUrl: maybe }

export const credential = named('Credential', {
  id: text,
  provider: maybe,
  service: text,
  status: text,
  maskedKey: maybe,
  sealed: z.boolean().meta({ description: 'Whether the Pod has it only encrypted, in the vault.' }),
  sealedFor: maybe,
  ...shared,
  lastUsedAt: maybe,
  failCount: z.number(),
  unusable: maybe.meta({ description: 'Why it cannot be used here.' }),
  next: z.boolean().meta({ description: "Whether its provider's next request would take it." }),
})

const vaultStatus = named('Vault', {
  state: z.enum(['none', 'locked', 'unlocked']),
  keyIn: z.enum(['variable', 'keychain', 'file']).optional(),
  sealed: texts,
  plain: texts,
  problem: maybe,
})

export function credentialRoutes(api: Api, { store }: Services): void {
  // No route makes a vault, since its answer would hold the recovery code.
  api.get('/vault', {
    id: 'getVault',
    summary: 'Whether the vault is unlocked here, and which keys are sealed',
    returns: vaultStatus,
    handle: () => store.vault.status(),
  })

  api.post('/vault/unlock', {
    id: 'unlockVault',
    summary: 'Unlock the vault on this machine, with its passphrase or recovery code',
    body: z.strictObject({ secret: vaultSecretSchema }),
    returns: vaultStatus,
    handle: ({ body }) => store.vault.unlock(body.secret),
  })

  api.post('/vault/lock', {
    id: 'lockVault',
    summary: 'Lock the vault on this machine',
    returns: vaultStatus,
    handle: async () => {
      await store.vault.lock()
      return store.vault.status()
    },
  })

  api.get('/credentials', {
    id: 'listCredentials',
    summary: 'Every credential, masked',
    returns: z.array(credential),
    handle: () => store.credentials.list(),
  })

  api.post('/credentials', {
    id: 'addCredential',
    summary: "Store a provider's key",
    // The pattern of an id uses Unicode classes, which many clients cannot read. `addCredential` checks it.
    body: z.strictObject({ ...credentialInputSchema.shape, id: maybe }),
    returns: z.object({ ...credential.shape, warnings: texts }),
    handle: ({ body }) => withWarnings(store, (own) => own.credentials.add(body)),
  })

  api.delete('/credentials/{id}', {
    id: 'removeCredential',
    summary: 'Delete a credential',
    handle: ({ params }) => store.credentials.remove(params.id),
  })

  api.get('/providers/{provider}/selection', {
    id: 'selectCredential',
    summary: "The credential that a provider's next request would take",
    returns: z.object({ credentialId: text, providerId: text, ...shared }),
    handle: ({ params }) => store.credentials.select(params.provider),
  })

  api.put('/skills/{name}/key', {
    id: 'setSkillKey',
    summary: "Store a skill's API key",
    body: z.strictObject({ apiKey: skillKeySchema }),
    handle: ({ params, body }) => store.settings.setKey(params.name, body.apiKey),
  })

  api.delete('/skills/{name}/key', {
    id: 'removeSkillKey',
    summary: "Delete a skill's API key",
    returns: z.object({ removed: z.boolean() }),
    handle: async ({ params }) => ({ removed: await store.settings.removeKey(params.name) }),
  })
}
