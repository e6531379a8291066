import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { afterAll } from 'vitest'

const made = []
afterAll(() => {
  for (const dir of made) rmSync(dir, { recursive: true, force: true })
})

/** A new empty folder, removed after the test file. */
export function tempDir() {
  made.push(realpathSync(mkdtempSync(join(tmpdir(), 'sp-test-'))))
  return made.at(-1)
}

/** Writes `{path: text | Buffer | {content, executable}}` into a folder, a new one by default. */
export function writeTree(files, dir = tempDir()) {
  for (const [path, value] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true })
    writeFileSync(join(dir, path), value.content ?? value, { mode: value.executable ? 0o755 : 0o644 })
  }
  return dir
}

/** Every file below a folder, as `{path: {content, executable}}`. */
export function readTree(dir) {
  const paths = readdirSync(dir, { recursive: true }).filter((path) => statSync(join(dir, path)).isFile())
  const read = (path) => ({ content: readFileSync(path), executable: (statSync(path).mode & 0o100) !== 0 })
  return Object.fromEntries(paths.map((path) => [path, read(join(dir, path))]))
}

/** The text of a SKILL.md. `extra` is more frontmatter. */
export function skillMd(name, { description = `Does ${name} work.`, extra = '', body = `Steps for ${name}.` } = {}) {
  return `---\nname: ${name}\ndescription: ${JSON.stringify(description)}\n${extra && `${extra}\n`}---\n\n${body}\n`
}

/** A folder holding one simple skill for each name. */
export function skillsFolder(...names) {
  return writeTree(Object.fromEntries(names.map((name) => [`${name}/SKILL.md`, skillMd(name)])))
}
