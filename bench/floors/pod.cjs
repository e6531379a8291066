// A Pod as a new process reads it: with the kept token of the login in `home`, and no library.
const { createPrivateKey, randomUUID, sign } = require('node:crypto')
const { get } = require('node:http')

exports.openPod = (home) => {
  const { root } = require(`${home}/login.json`)
  const { accessToken, key } = require(`${home}/login-token.json`)
  const signer = { key: createPrivateKey({ key, format: 'jwk' }), dsaEncoding: 'ieee-p1363' }
  const encode = (part) => Buffer.from(JSON.stringify(part)).toString('base64url')
  function read(path, etag) {
    const header = encode({ alg: 'ES256', typ: 'dpop+jwt', jwk: { ...key, d: undefined } })
    const claims = encode({ htu: root + path, htm: 'GET', jti: randomUUID(), iat: Math.floor(Date.now() / 1000) })
    const signature = sign('sha256', Buffer.from(`${header}.${claims}`), signer).toString('base64url')
    const login = { authorization: `DPoP ${accessToken}`, dpop: `${header}.${claims}.${signature}` }
    return new Promise((resolve) =>
      get(root + path, { headers: { ...login, ...(etag && { 'if-none-match': etag }) } }, async (response) => {
        if (![200, 304, 404].includes(response.statusCode)) throw new Error(`GET ${path}: ${response.statusCode}`)
        resolve(Buffer.concat(await response.toArray()))
      }),
    )
  }
  /** The four requests for an agent's skills, when none of the documents has changed. */
  const revalidate = () => Promise.all(require(`${home}/etags.json`).map(([path, etag]) => read(path, etag)))
  return { root, read, revalidate }
}
