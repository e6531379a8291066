// `run.cjs <home> <archive…>` makes a run's four requests with a kept token, and parses the catalog.
// Then a process for each archive has it fetched and unzipped. Nothing is checked, cached, written or recorded.
const { createServer, get } = require('node:http')

const read = (url, headers) =>
  new Promise((resolve) => get(url, { headers }, async (response) => resolve(Buffer.concat(await response.toArray()))))

async function run(home, archives) {
  const { createPrivateKey, randomUUID, sign } = require('node:crypto')
  const { root } = require(`${home}/login.json`)
  const { accessToken, key } = require(`${home}/login-token.json`)
  const encode = (part) => Buffer.from(JSON.stringify(part)).toString('base64url')
  function fromPod(path) {
    const header = encode({ alg: 'ES256', typ: 'dpop+jwt', jwk: { ...key, d: undefined } })
    const claims = encode({ htu: root + path, htm: 'GET', jti: randomUUID(), iat: Math.floor(Date.now() / 1000) })
    const signer = { key: createPrivateKey({ key, format: 'jwk' }), dsaEncoding: 'ieee-p1363' }
    const signature = sign('sha256', Buffer.from(`${header}.${claims}`), signer).toString('base64url')
    return read(root + path, { authorization: `DPoP ${accessToken}`, dpop: `${header}.${claims}.${signature}` })
  }
  const paths = ['.data/agents/dev/profile.ttl', '.data/agents/dev/skills/index.ttl', 'settings/skills.ttl']
  const [catalog] = await Promise.all(['.data/skills/catalog.ttl', ...paths].map(fromPod))
  const { default: Parser } = require('n3/lib/N3Parser.js')
  new Parser({ baseIRI: root }).parse(catalog.toString())

  const server = createServer(async ({ url }, response) =>
    response.end(require('node:zlib').gunzipSync(await fromPod(url.slice(1)))),
  ).listen(0, '127.0.0.1', () => {
    const load = (path) => `'${process.execPath}' '${__filename}' http://127.0.0.1:${server.address().port}/${path}`
    require('node:child_process')
      .spawn('sh', ['-c', archives.map(load).join(' && ')])
      .on('exit', (status) => process.exit(status))
  })
}

const [first, ...archives] = process.argv.slice(2)
if (archives.length > 0) run(first, archives)
else read(first).then((bytes) => process.stdout.write(bytes))
