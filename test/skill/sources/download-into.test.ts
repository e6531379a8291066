import { execFileSync } from 'node:child_process'
import { gunzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { findProgram } from '../../../src/base/find-program.js'
import { openMachine } from '../../../src/base/machine.js'
import { downloadInto } from '../../../src/skill/sources/download-into.js'
import { readTree, tempDir } from '../../support/files.js'
import { serve, tarGz } from './support.js'

async function download(content, PATH = process.env.PATH) {
  const warnings = []
  const machine = await openMachine({
    env: { SKILLPOD_HOME: tempDir(), PATH },
    report: { warn: (text) => warnings.push(text) },
  })
  const dir = tempDir()
  await downloadInto(`${(await serve({ '/v1/tool': content })).url}/v1/tool`, dir, machine)
  const files = readTree(dir)
  return { paths: Object.keys(files).sort(), files, warnings }
}

test('an archive is unpacked with its executable flags, and its links as copies', async () => {
  const entries = {
    'bin/tool': { content: 'x', executable: true },
    alias: { link: 'bin/tool' },
    'bin/up': { link: '..' },
    notes: 'n',
  }
  expect(await download(await tarGz(entries))).toMatchObject({
    paths: ['alias', 'bin/tool', 'notes'],
    files: { alias: { executable: true }, 'bin/tool': { executable: true }, notes: { executable: false } },
    warnings: [expect.stringContaining('bin/up')],
  })
})

test('any other file becomes one executable', async () => {
  expect((await download('#!/bin/sh')).files).toEqual({ tool: { content: Buffer.from('#!/bin/sh'), executable: true } })
})

test.for(['bzip2', 'xz'])('a tar packed by %s is unpacked by that program', async (program, { skip }) => {
  if (!findProgram(program, process.env)) skip(`${program} is not on PATH`)
  const packed = execFileSync(program, { input: gunzipSync(await tarGz({ 'bin/tool': 'x' })) })
  expect((await download(packed)).paths).toEqual(['bin/tool'])
  await expect(download(packed.subarray(0, 40))).rejects.toMatchObject({ code: 'corrupt' })
})

test('an archive that cannot be unpacked is not passed off as a program', async () => {
  await expect(download('BZh91AY', '')).rejects.toThrow(/needs bzip2, which is not on PATH/)
  await expect(download(Buffer.from('377abcaf271c', 'hex'))).rejects.toThrow(/7z archive/)
})
