import { execFileSync } from 'node:child_process'
import { cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { projectRoot } from '../../support/cli.js'
import { tempDir, writeTree } from '../../support/files.js'

/** A copy of the built command that has never run. */
function freshPackage() {
  const root = tempDir()
  for (const path of ['package.json', 'dist/bundle']) cpSync(projectRoot + path, join(root, path), { recursive: true })
  const cache = join(root, 'dist/code-cache', `${process.version}-${process.arch}`)
  const options = { env: { HOME: tempDir() }, encoding: 'utf8' }
  const help = () => execFileSync(process.execPath, [join(root, 'dist/bundle/skillpod.cjs'), '--help'], options)
  return { root, cache, help, files: () => readdirSync(cache).map((name) => join(cache, name)) }
}

it('keeps the compiled code once, and replaces what is damaged', () => {
  const { help, files } = freshPackage()
  const stamps = () => files().map((file) => statSync(file).mtimeMs)
  const text = help()
  const first = stamps()
  expect([first.length > 0, help(), stamps()]).toEqual([true, text, first])

  for (const file of files()) writeFileSync(file, readFileSync(file).fill(0xff, 100))
  const damaged = stamps()
  expect(help()).toBe(text)
  expect(stamps().filter((stamp, index) => stamp === damaged[index])).toEqual([])
})

it('runs a changed source, even if its length is the same', () => {
  const { root, help } = freshPackage()
  expect(help()).toContain('Keep your Agent Skills')
  for (const name of readdirSync(join(root, 'dist/bundle')).filter((each) => each.startsWith('program-'))) {
    const file = join(root, 'dist/bundle', name)
    writeFileSync(file, readFileSync(file, 'utf8').replace('Keep your Agent Skills', 'Hold your Agent Skills'))
  }
  expect(help()).toContain('Hold your Agent Skills')
})

it('works in a package that cannot take the code', () => {
  const { root, cache, help } = freshPackage()
  writeTree({ 'dist/code-cache': 'A file.' }, root)
  expect([help(), existsSync(cache)]).toEqual([expect.stringContaining('Usage: skillpod'), false])
})
