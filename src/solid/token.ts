import { createPrivateKey, type JsonWebKey, randomUUID, sign } from 'node:crypto'
import { sha256 } from '../base/digest.js'
import { isRecord, recordIn } from '../base/text.js'

/** An access token with the key that it is bound to. It is plain data, so that a saved login can keep it. */
export interface Token {
  accessToken: string
  /** A private ES256 key. */
  key: JsonWebKey
  webId: string
  /** When to get the next token, in milliseconds. It is wall-clock time, which goes on while a laptop sleeps. */
  renewAt: number
}

/** Gets a token. `spent` is the one that has expired or was refused. */
export type TokenSource = (spent?: Token) => Promise<Token>

export function isFresh(token: Token): boolean {
  return Date.now() < token.renewAt
}

const encode = (part: object): string => Buffer.from(JSON.stringify(part)).toString('base64url')

/**
 * The headers that present a token for one request (RFC 9449, 4.2 and 7.1). Inrupt's fetch is not used for
 * this: it follows redirects, and answers a 401 at the new address with the token and a proof for that address.
 */
export function presentToken(
  { accessToken, key }: Token,
  method: string,
  url: URL,
  nonce?: string,
): Record<string, string> {
  const { kty, crv, x, y } = key
  const header = encode({ alg: 'ES256', typ: 'dpop+jwt', jwk: { kty, crv, x, y } })
  const claims = encode({
    htu: url.origin + url.pathname,
    htm: method,
    jti: randomUUID(),
    iat: Math.floor(Date.now() / 1000),
    ath: Buffer.from(sha256(accessToken), 'hex').toString('base64url'),
    nonce,
  })
  const signature = sign('sha256', Buffer.from(`${header}.${claims}`), {
    key: createPrivateKey({ key, format: 'jwk' }),
    dsaEncoding: 'ieee-p1363',
  })
  return { authorization: `DPoP ${accessToken}`, dpop: `${header}.${claims}.${signature.toString('base64url')}` }
}

/** Whether the issuer tied the token to our key. If it did not, whoever sees the token can use it. */
export function isKeyBound({ accessToken }: Token): boolean {
  // An opaque token has no claims, and so shows no binding.
  const { cnf } = recordIn(Buffer.from(accessToken.split('.')[1] ?? '', 'base64url').toString()) ?? {}
  return isRecord(cnf) && typeof cnf.jkt === 'string'
}
