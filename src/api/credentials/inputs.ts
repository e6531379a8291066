import { z } from 'zod'
import { holdsSecret } from '../../skill/audit/holds-secret.js'
import { providerId } from '../../store/credentials/known-providers.js'

/** Text that is shown unmasked, so a key given in the wrong place must not get in. */
const shown = z
  .string()
  .trim()
  .min(1)
  .max(200)
  .refine((text) => !holdsSecret(text), 'it looks like a key, which belongs on stdin or in apiKey')

const httpUrl = z.url({ protocol: /^https?$/, error: 'use an http or https URL' }).max(2000)
const baseUrl = httpUrl.refine(
  (url) => !/^[^/]*\/\/[^/]*@/.test(url) && !holdsSecret(url),
  'leave the key, user and password out of it',
)

const provider = shown.refine(
  (name) => /^[a-z\d][\w.-]*$/.test(providerId(name)),
  'use letters, digits, dots, hyphens and underscores',
)

const LONGEST_KEY = 16_384

/** What is left once `readPastedKey` has taken off quotes and the like. It goes into a header. */
export const bareKeySchema = z.string().regex(/^[!-~]+$/, 'give one key, in ASCII and without spaces or line breaks')

export const credentialInputSchema = z.strictObject({
  provider,
  apiKey: z.string().trim().min(1).max(LONGEST_KEY),
  id: shown
    .regex(/^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]*$/u, 'use letters, digits, dots, hyphens and underscores')
    .optional(),
  label: shown.optional(),
  isDefault: z.boolean().optional(),
  baseUrl: baseUrl.optional(),
  proxyUrl: httpUrl.optional(),
  /** Lets it take the place of another key with that id. */
  replace: z.boolean().optional(),
  /** Do not seal it although the Pod has a vault, so that LinX can read it. */
  plain: z.boolean().optional(),
})

export const skillKeySchema = z
  .string()
  .trim()
  .min(1)
  .max(LONGEST_KEY)
  .refine((key) => !key.includes('\0'), 'a variable cannot hold a NUL character')

/** Null clears a field. */
export const providerInputSchema = z.strictObject({
  provider,
  name: shown.nullish(),
  baseUrl: baseUrl.nullish(),
  proxyUrl: httpUrl.nullish(),
  roundRobin: z.boolean().optional(),
})

export const modelInputSchema = z.strictObject({
  provider,
  id: shown.regex(/^[\w@][\w.:/@+-]*$/, 'use letters, digits and . _ : / @ + -'),
  name: shown.nullish(),
  type: z.enum(['chat', 'embedding']).optional(),
  enabled: z.boolean().optional(),
  isDefault: z.boolean().optional(),
})

export type CredentialInput = z.input<typeof credentialInputSchema>
export type ProviderInput = z.input<typeof providerInputSchema>
export type ModelInput = z.input<typeof modelInputSchema>
