// A TCP relay on loopback that holds each direction back by half of a round trip: delay.mjs PORT TARGET MILLISECONDS
import { connect, createServer } from 'node:net'

const [port, target, roundTrip] = process.argv.slice(2).map(Number)
process.on('disconnect', () => process.exit())

createServer({ noDelay: true }, (client) => {
  const server = connect({ port: target, host: '127.0.0.1', noDelay: true })
  for (const [from, to] of [
    [client, server],
    [server, client],
  ]) {
    from.on('data', (chunk) => setTimeout(() => to.write(chunk), roundTrip / 2))
    from.on('close', () => setTimeout(() => to.end(), roundTrip / 2)).on('error', () => to.destroy())
  }
}).listen(port, '127.0.0.1', () => process.send('ready'))
