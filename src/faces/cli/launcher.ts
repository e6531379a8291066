#!/usr/bin/env node
// The installed command. Compiling the bundle takes a quarter of a short command's time, so V8's code for each chunk is
// kept for the next. It lies in the package, as Python's does: whoever can change it there can change the source too.
import { accessSync, constants, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { Script } from 'node:vm'
import * as zlib from 'node:zlib'

interface Chunk {
  script: Script
  sourceSum: number
  module: { exports: object }
}

const CACHE_DIR = `${__dirname}/../code-cache/${process.version}-${process.arch}`
const SUM_BYTES = 4
/** A host may end a long-lived command with a kill, which leaves no time to save. */
const SAVE_AFTER_MS = 2000

const chunks = new Map<string, Chunk>()
let hasNewCode = false

/** V8 checks only the length of the source, and may crash on damaged code. So a checksum covers both. */
function readCode(name: string, sourceSum: number): Buffer | undefined {
  try {
    const file = readFileSync(`${CACHE_DIR}/${name}`)
    const code = file.subarray(SUM_BYTES)
    return file.readUInt32BE() === zlib.crc32(code, sourceSum) ? code : undefined
  } catch {
    return undefined
  }
}

/** Every chunk is saved again, since this command has compiled more of each. */
function saveCode(): void {
  if (!hasNewCode) return
  hasNewCode = false
  try {
    mkdirSync(CACHE_DIR, { recursive: true })
    accessSync(CACHE_DIR, constants.W_OK)
    for (const [name, { script, sourceSum }] of chunks) {
      const [code, sum] = [script.createCachedData(), Buffer.alloc(SUM_BYTES)]
      sum.writeUInt32BE(zlib.crc32(code, sourceSum))
      const draft = `${CACHE_DIR}/${process.pid}.tmp`
      writeFileSync(draft, Buffer.concat([sum, code]))
      renameSync(draft, `${CACHE_DIR}/${name}`)
    }
  } catch {
    // A package that cannot be written only starts more slowly.
  }
}

function loadChunk(name: string): Chunk {
  const filename = `${__dirname}/${name}`
  const source = readFileSync(filename)
  const sourceSum = zlib.crc32(source)
  const cachedData = readCode(name, sourceSum)
  const script = new Script(`(function(exports,require,module,__filename,__dirname){${source}\n})`, {
    filename,
    cachedData,
  })
  if (!cachedData || script.cachedDataRejected) hasNewCode = true
  const chunk = { script, sourceSum, module: { exports: {} } }
  // Chunks may require each other in a circle.
  chunks.set(name, chunk)
  try {
    script.runInThisContext()(chunk.module.exports, requireCached, chunk.module, filename, __dirname)
  } catch (error) {
    chunks.delete(name)
    throw error
  }
  return chunk
}

function requireCached(id: string): unknown {
  // Node 21 and the first releases of 22 have no crc32.
  if (!id.startsWith('./') || !zlib.crc32) return require(id)
  const name = id.slice('./'.length)
  return (chunks.get(name) ?? loadChunk(name)).module.exports
}

process.on('exit', saveCode)
setTimeout(saveCode, SAVE_AFTER_MS).unref()
requireCached('./main.cjs')
