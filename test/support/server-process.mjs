// A Community Solid Server in one of its stock configurations, on loopback only.
import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { packagePath } from '../../dist/base/package.js'
import { listenOnLoopback } from '../../dist/pod/local/loopback.js'
import { findServerPackage } from '../../dist/pod/local/server-package.js'
import { createSolidServer } from '../../dist/pod/local/solid-server.js'

const { acp, stock, port, publicPort = port, dir, tokenSeconds, channelSeconds } = JSON.parse(process.argv[2])
process.on('disconnect', () => process.exit())

const configFile = join(dirname(findServerPackage()), 'config', acp ? 'file-acp.json' : 'file.json')
const { http, part } = await createSolidServer({
  config: JSON.parse(readFileSync(configFile, 'utf8')),
  baseUrl: `http://localhost:${publicPort}/`,
  filesDir: dir,
  stock,
  plansDir: packagePath('node_modules/.cache/skillpod'),
})
if (tokenSeconds) {
  const { config } = part('IdentityProviderFactory')
  Object.assign(config.ttl, { AccessToken: tokenSeconds, ClientCredentials: tokenSeconds })
  config.rotateRefreshToken = true
}
if (channelSeconds) part('WebSocket2023Subscriber').maxDuration = channelSeconds * 1000
for (const server of await listenOnLoopback(port, (...args) => http.emit('request', ...args))) {
  server.on('upgrade', (...args) => http.emit('upgrade', ...args))
}
process.send('ready')
