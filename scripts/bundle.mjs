// Bundles the compiled modules into what is published. package.json's dependencies stay outside, and every other
// library is taken in: most of a package's weight is sources, maps and builds for other runtimes.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { brotliCompressSync, constants } from 'node:zlib'
import { build } from 'rolldown'
import { projectRoot } from './npm.mjs'

const dist = join(projectRoot, 'dist')
const installed = (path) => join(projectRoot, 'node_modules', path)
const readManifest = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))

const { dependencies, optionalDependencies, peerDependencies } = readManifest(projectRoot)
/** Native helpers that `ws` uses only if they happen to be there. */
const HELPERS = ['bufferutil', 'utf-8-validate']
const OUTSIDE = [...Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies }), ...HELPERS]

/** ES modules that other programs import, by the place that each is published in. What they import is in the bundle. */
const FRONTS = {
  'lib/index.js': 'index.js',
  'lib/langchain.js': 'faces/langchain/index.js',
  'lib/pi.js': 'faces/pi/extension.js',
  'lib/query.js': 'query.js',
  'lib/tools.js': 'tools.js',
}
const OWN_IMPORT = /(?<=from '|import\(')\.[^']+/g
/** Modules that run in a process or thread of their own, or in a host's. Each is replaced by its bundle. */
const STANDALONE = ['faces/plugins/opencode', 'faces/plugins/pi', 'query/engine', 'solid/local/daemon']

/** Names stay, so that a stack trace can be read. */
const KEEP_NAMES = { keepNames: { function: true, class: true } }

/** Node prints the line that an uncaught error came from, which would be the whole file. */
const lineForEachStatement = {
  name: 'line-for-each-statement',
  generateBundle(_options, files) {
    for (const chunk of Object.values(files).filter(({ type }) => type === 'chunk')) {
      const { code } = chunk
      const starts = [
        0,
        ...this.parse(code)
          .body.slice(1)
          .map(({ start }) => start),
      ]
      chunk.code = starts.map((start, index) => code.slice(start, starts[index + 1])).join('\n')
    }
  },
}

function replaceIn(code, pattern, text) {
  if (code.search(pattern) < 0) throw new Error(`The bundle must replace ${pattern}, which is no longer there.`)
  return code.replace(pattern, text)
}

function bundle({ outside = OUTSIDE, output, ...options }) {
  return build({
    platform: 'node',
    resolve: { mainFields: ['module', 'main'] },
    external: (id) => outside.some((name) => id === name || id.startsWith(`${name}/`)),
    checks: { eval: false, ineffectiveDynamicImport: false, pluginTimings: false },
    ...options,
    output: { comments: false, minify: { mangle: KEEP_NAMES, compress: KEEP_NAMES }, ...output },
  })
}

/** A module loads these late, by a `require` of its own. Even parsing one takes 10 ms or more, so each is a file. */
const LOADED_LATE = ['string-width', 'iconv-lite', 'chardet']

const lateLibraries = {
  name: 'late-libraries',
  transform: {
    filter: { id: /dist[/\\](faces[/\\]cli[/\\]table|skill[/\\]encoding)\.js$/ },
    handler: (code) => replaceIn(code, /\brequire\('(.+?)'\)/g, "require('./$1.cjs')"),
  },
}

/** gray-matter is only ever given `yaml` as its engine, so its own is never reached. */
const withoutSecondYaml = {
  name: 'without-second-yaml',
  transform: {
    filter: { id: /gray-matter[/\\]lib[/\\]engines\.js$/ },
    handler: (code) => replaceIn(code, /require\('js-yaml'\)/, '{ safeLoad() {}, safeDump() {} }'),
  },
}

/** Writes the fronts, and returns the modules that they import, by name. */
function writeFronts() {
  const imported = {}
  for (const [place, source] of Object.entries(FRONTS)) {
    const code = readFileSync(join(dist, source), 'utf8').replace(OWN_IMPORT, (id) => {
      const path = posix.join(posix.dirname(source), id)
      const name = path.replace(/\.js$/, '').replaceAll('/', '.')
      imported[name] = join(dist, path)
      return `../bundle/${name}.cjs`
    })
    writeFileSync(join(dist, place), code)
  }
  return imported
}

/**
 * The command and the library, which share their chunks. Node takes longer to find and link many modules than to run
 * them, and longer for ES modules than for CommonJS.
 */
function bundleMain() {
  const onUsualPaths = ['gray-matter', 'n3']
  return bundle({
    input: {
      main: join(dist, 'faces/cli/main.js'),
      ...Object.fromEntries(LOADED_LATE.map((name) => [name, name])),
      ...writeFronts(),
    },
    plugins: [lateLibraries, withoutSecondYaml, lineForEachStatement],
    outside: OUTSIDE.filter((name) => !onUsualPaths.includes(name)),
    // packagePath counts on its module being two folders deep, here and in the standalone bundles.
    output: {
      dir: join(dist, 'bundle'),
      format: 'cjs',
      exports: 'named',
      entryFileNames: '[name].cjs',
      chunkFileNames: '[name]-[hash].cjs',
      // One way to load everything, so that no library is loaded in both of its forms.
      dynamicImportInCjs: false,
    },
  })
}

/** It is a build of its own, so that it needs none of the chunks that it is there to load. */
function bundleLauncher() {
  return bundle({
    input: join(dist, 'faces/cli/launcher.js'),
    output: { file: join(dist, 'bundle/skillpod.cjs'), format: 'cjs' },
  })
}

/** Oxigraph reads 4 MB of WebAssembly from beside its module. It gets a compressed copy. */
const compressedOxigraph = {
  name: 'compressed-oxigraph',
  transform: {
    filter: { id: /oxigraph[/\\]node\.js$/ },
    handler(code) {
      const params = { [constants.BROTLI_PARAM_QUALITY]: 8 }
      const source = brotliCompressSync(readFileSync(installed('oxigraph/node_bg.wasm')), { params })
      const file = this.emitFile({ type: 'asset', fileName: 'lib/oxigraph.wasm.br', source })
      const read = `require('fs').readFileSync(new URL(import.meta.ROLLUP_FILE_URL_${file}))`
      return replaceIn(
        code,
        /^const wasmPath = .*\nconst wasmBytes = .*$/m,
        `const wasmBytes = require('zlib').brotliDecompressSync(${read});`,
      )
    },
  },
}

function bundleStandalone() {
  return bundle({
    input: Object.fromEntries(STANDALONE.map((path) => [path, join(dist, `${path}.js`)])),
    plugins: [compressedOxigraph],
    output: {
      dir: dist,
      format: 'esm',
      chunkFileNames: 'lib/[name]-[hash].js',
      codeSplitting: { groups: [{ name: 'package', test: /dist[/\\]base[/\\]package\.js$/ }] },
    },
  })
}

/** The whole of zod as a package of one file, for skills that export a tool. See src/run/execution/packages.ts. */
function bundleZod() {
  const dir = join(dist, 'lib/zod')
  const { name, version } = readManifest(installed('zod'))
  const exports = { '.': './index.js', './v4': './index.js' }
  writeFileSync(join(dir, 'package.json'), JSON.stringify({ name, version, type: 'module', exports }))
  return bundle({
    input: installed('zod/index.js'),
    output: { file: join(dir, 'index.js'), format: 'esm' },
  })
}

function writeLicences(outputs) {
  const folders = outputs
    .flatMap(({ moduleIds = [] }) => moduleIds)
    .flatMap((id) => /^[^\0]*node_modules[/\\](@[^/\\]+[/\\])?[^/\\]+/.exec(id)?.[0] ?? [])
  const packagesByText = new Map()
  for (const folder of [...new Set(folders)].sort()) {
    const { name, version, license } = readManifest(folder)
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry))
    const text = file ? readFileSync(join(folder, file), 'utf8') : ''
    packagesByText.set(text, [...(packagesByText.get(text) ?? []), `${name} ${version} (${license})`])
  }
  const notices = [...packagesByText].map(([text, packages]) => `${packages.join('\n')}\n\n${text}`)
  writeFileSync(join(dist, 'bundle/LICENSES.txt'), notices.join(`\n${'-'.repeat(80)}\n\n`))
}

mkdirSync(join(dist, 'lib/zod'), { recursive: true })
const built = await Promise.all([bundleMain(), bundleLauncher(), bundleZod()])
// These come last, since they replace compiled modules.
built.push(await bundleStandalone())
// `open` looks for this script beside itself.
copyFileSync(installed('open/xdg-open'), join(dist, 'bundle/xdg-open'))
writeLicences(built.flatMap(({ output }) => output))
