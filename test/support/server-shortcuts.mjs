// Most of the suite's time is the server's. These shortcuts spare it work, and change none of its answers.
import fs from 'node:fs'
import { createRequire } from 'node:module'
import { Readable } from 'node:stream'
import { setImmediate } from 'node:timers/promises'
import { SERVER_CONFIG } from '../../dist/solid/local/server-config.js'
import { findServerPackage } from '../../dist/solid/local/server-package.js'

const serverRequire = createRequire(findServerPackage())

/** A configuration that locks in memory, as the local Pod does. */
export function withMemoryLocks(config) {
  return {
    ...config,
    import: config.import.filter((name) => !name.includes('/resource-locker/')),
    '@graph': [...config['@graph'], SERVER_CONFIG['@graph'].find((each) => each['@id']?.endsWith(':ResourceLocker'))],
  }
}

/** The chain of converters depends only on the two media types, and on whether the resource is a container. */
function rememberConversionPaths(converter) {
  const findPath = converter.findPath.bind(converter)
  const paths = new Map()
  converter.findPath = async (input) => {
    const { contentType, identifier } = input.representation.metadata
    const key = JSON.stringify([contentType, input.preferences.type, identifier.value.endsWith('/')])
    if (!paths.has(key)) paths.set(key, await findPath(input))
    return paths.get(key)
  }
}

/** A request looks at dozens of paths, and a trip to another thread costs more than each look. Requests still interleave. */
function lookAtFilesInThisThread() {
  const inTurn =
    (look) =>
    (...args) =>
      setImmediate().then(() => look(...args))
  const fsExtra = serverRequire('fs-extra')
  Object.assign(fsExtra, { stat: inTurn(fs.statSync), lstat: inTurn(fs.lstatSync) })
  fs.promises.readdir = inTurn(fs.readdirSync)
}

/**
 * A GET looks for an ACL in each folder above it and parses the one that it finds, and does both twice. The files are
 * still read each time, since tests change them behind the server's back. Only the parsing of the same text is spared.
 */
function findAccessRulesQuickly(reader, mapper) {
  const { readableToQuads } = serverRequire('@solid/community-server')
  const { resourceSet, aclStore } = reader
  const fileOf = async (acl) => (await mapper.mapUrlToFilePath(acl, false)).filePath
  const textOf = (file) => fs.existsSync(file) && fs.readFileSync(file, 'utf8')
  const parsed = new Map()
  // Most are missing, and a miss in the store takes a lock and makes several errors.
  reader.resourceSet = { hasResource: async (acl) => fs.existsSync(await fileOf(acl)) && resourceSet.hasResource(acl) }
  reader.aclStore = {
    async getRepresentation(acl, preferences) {
      const file = await fileOf(acl)
      const [text, known] = [textOf(file), parsed.get(file)]
      if (text && text === known?.text) return { data: Readable.from(known.quads) }
      const { data } = await aclStore.getRepresentation(acl, preferences)
      const quads = [...(await readableToQuads(data))]
      if (textOf(file) === text) parsed.set(file, { text, quads })
      return { data: Readable.from(quads) }
    },
  }
}

/** Accounts and notification channels are kept as files that only the server writes, and each write looks for channels. */
function rememberOwnRecords(storage) {
  const get = storage.get.bind(storage)
  const values = new Map()
  storage.get = async (key) => {
    if (!values.has(key)) values.set(key, get(key))
    return structuredClone(await values.get(key))
  }
  for (const name of ['set', 'delete']) {
    const write = storage[name].bind(storage)
    storage[name] = (key, value) => write(key, value).finally(() => values.delete(key))
  }
}

export function takeShortcuts(part) {
  part('PasswordStore').saltRounds = 4
  rememberConversionPaths(part('ChainedConverter'))
  rememberOwnRecords(part('KeyValueStorage'))
  lookAtFilesInThisThread()
  // A server with ACP has no such reader.
  if (part('WebAclReader')) findAccessRulesQuickly(part('WebAclReader'), part('FileIdentifierMapper'))
}
