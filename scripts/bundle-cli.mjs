// Node takes longer to find and link many small modules than to run them. So the command, with the libraries that
// every command needs, is bundled over dist/cli/main.js. The library entry points stay as the compiler wrote them.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'rolldown'
import { projectRoot } from './npm.mjs'

const BUNDLED = [
  '@hono/node-server',
  '@hono/zod-openapi',
  'commander',
  'env-paths',
  'gray-matter',
  'hono',
  'n3',
  'p-limit',
  'picocolors',
  'picomatch',
  'signal-exit',
  'tar-stream',
  'yaml',
]

const { dependencies } = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8'))
const external = Object.keys(dependencies).filter((name) => !BUNDLED.includes(name))
const dist = join(projectRoot, 'dist')

const { output } = await build({
  input: join(dist, 'cli/main.js'),
  platform: 'node',
  resolve: { mainFields: ['module', 'main'] },
  external: (id) => external.some((name) => id === name || id.startsWith(`${name}/`)),
  // gray-matter's JavaScript engine holds an eval. skillpod never selects that engine.
  checks: { eval: false },
  // packagePath counts on its module being two folders deep.
  output: { dir: dist, entryFileNames: 'cli/main.js', chunkFileNames: 'bundle/[name]-[hash].js', comments: false },
})

const folders = output
  .flatMap(({ moduleIds = [] }) => moduleIds)
  .flatMap((id) => /^.*node_modules[/\\](@[^/\\]+[/\\])?[^/\\]+/.exec(id)?.[0] ?? [])
const notices = [...new Set(folders)].sort().map((folder) => {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry))
  return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), 'utf8') : ''}`
})
writeFileSync(join(dist, 'bundle/LICENSES.txt'), notices.join(`\n${'-'.repeat(80)}\n\n`))
