// `run.cjs <home> <archive…>` makes a run's four requests with a kept token, and parses the catalog.
// Then a curl for each archive has it fetched and unzipped. Nothing is checked, cached, written or recorded.
const { createServer } = require('node:http')

async function run(home, archives) {
  const { root, read } = require('./pod.cjs').openPod(home)
  const paths = ['.data/agents/dev/profile.ttl', '.data/agents/dev/skills/index.ttl', 'settings/skills.ttl']
  const [catalog] = await Promise.all(['.data/skills/catalog.ttl', ...paths].map((path) => read(path)))
  const { default: Parser } = require('n3/lib/N3Parser.js')
  new Parser({ baseIRI: root }).parse(catalog.toString())

  const server = createServer(async ({ url }, response) =>
    response.end(require('node:zlib').gunzipSync(await read(url.slice(1)))),
  ).listen(0, '127.0.0.1', () => {
    const load = (path) => `/usr/bin/curl -qsf http://127.0.0.1:${server.address().port}/${path}`
    require('node:child_process')
      .spawn('sh', ['-c', archives.map(load).join(' && ')])
      .on('exit', (status) => process.exit(status))
  })
}

const [home, ...archives] = process.argv.slice(2)
run(home, archives)
