import { parseInput } from '../../base/parse-input.js'
import type { Context } from '../../run/worker.js'
import { addCredential } from '../../store/credentials/change.js'
import type { CredentialView } from '../../store/credentials/list.js'
import { listModels, type ModelView, setModel } from '../../store/credentials/models.js'
import { type ProviderView, setProvider } from '../../store/credentials/providers.js'
import * as inputs from './inputs.js'
import { readPastedKey } from './pasted-key.js'

export async function saveCredential(context: Context, input: inputs.CredentialInput): Promise<CredentialView> {
  const fields = parseInput(inputs.credentialInputSchema, input, 'The credential')
  const { key, warning } = readPastedKey(fields.apiKey)
  const apiKey = parseInput(inputs.bareKeySchema, key, 'The API key')
  const added = await addCredential(context, { ...fields, apiKey })
  if (warning) context.machine.report.warn({ ...warning, subject: added.id })
  return added
}

export function saveProvider(context: Context, input: inputs.ProviderInput): Promise<ProviderView> {
  return setProvider(context, parseInput(inputs.providerInputSchema, input, 'The provider'))
}

export async function saveModel(context: Context, input: inputs.ModelInput): Promise<ModelView | undefined> {
  const model = parseInput(inputs.modelInputSchema, input, 'The model')
  await setModel(context, model)
  return (await listModels(context, model.provider)).find(({ id }) => id === model.id)
}
