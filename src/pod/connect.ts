import { SkillpodError } from '../base/errors.js'
import type { Machine } from '../base/machine.js'
import { podRoot, secureUrl } from './addresses.js'
import type { Connection } from './connection.js'
import { tokenForClient } from './issuer.js'
import { LOGIN_VARIABLES } from './login-variables.js'
import { openSession } from './session.js'

/** Logs in to the Pod that the variables name. */
export async function connect({ env, config }: Machine): Promise<Connection> {
  const [root, issuer, clientId, clientSecret] = LOGIN_VARIABLES.map((name) => env[name])
  if (!root || !issuer || !clientId || !clientSecret)
    throw new SkillpodError('invalid', `Set ${LOGIN_VARIABLES.join(', ')}.`)
  secureUrl(issuer, 'SKILLPOD_OIDC_ISSUER')
  const source = () => tokenForClient({ issuer, clientId, clientSecret }, config.network)
  return openSession(podRoot(root, 'SKILLPOD_POD_URL'), 'variables', await source(), source)
}
