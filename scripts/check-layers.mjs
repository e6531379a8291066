// Fails when a file in src/ imports from a layer above its own. docs/architecture.md has the table.
import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative, resolve, sep } from 'node:path'
import { projectRoot } from './npm.mjs'

const LAYERS = [
  ['base'],
  ['skill', 'pod', 'rdf'],
  ['store', 'credentials', 'sources', 'query', 'sandbox', 'inspect'],
  ['worker'],
  ['cli', 'sidecar', 'mcp', 'pi', 'langchain', 'web', 'index.ts'],
]
const FORBIDDEN = [['store', 'credentials']]

const source = resolve(process.argv[2] ?? join(projectRoot, 'src'))
const folderOf = (file) => relative(source, file).split(sep)[0].replace(/\.js$/, '.ts')
const layerOf = (folder) => LAYERS.findIndex((folders) => folders.includes(folder))

const problems = []
for (const path of readdirSync(source, { recursive: true }).filter((name) => /\.tsx?$/.test(name))) {
  const file = join(source, path)
  const from = folderOf(file)
  if (layerOf(from) < 0) problems.push(`${path}: ${from} is in no layer`)
  for (const [, target] of readFileSync(file, 'utf8').matchAll(/(?:from|import)\s*\(?\s*['"](\.[^'"]+)['"]/g)) {
    const to = folderOf(resolve(dirname(file), target))
    if (layerOf(to) > layerOf(from) || FORBIDDEN.some(([a, b]) => a === from && b === to)) {
      problems.push(`${path}: ${from} may not import ${to} (${target})`)
    }
  }
}
for (const problem of problems) console.error(problem)
process.exitCode = problems.length > 0 ? 1 : 0
