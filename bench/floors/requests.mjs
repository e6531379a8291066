// The requests that cannot be avoided, and nothing else; and the plain way, a crawl by @inrupt/solid-client.
import { spawn } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { mkdir, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { getContainedResourceUrlAll, getFile, getSolidDataset } from '@inrupt/solid-client'
import pLimit from 'p-limit'
import { bytesOf } from '../../dist/base/bytes.js'

export const get = async (pod, path, headers) => bytesOf((await pod.send(pod.root + path, { headers })).body)

export async function putAll(pod, resources, atOnce = 8) {
  await pLimit(atOnce).map(resources, async ({ path, type, body }) => {
    const response = await pod.send(pod.root + path, {
      method: 'PUT',
      headers: { 'content-type': type, 'if-none-match': '*' },
      body,
    })
    if (response.status >= 300) throw new Error(`PUT ${path}: ${response.status}`)
    await bytesOf(response.body)
  })
}

const startPaths = (agent) => [
  '.data/skills/catalog.ttl',
  'settings/skills.ttl',
  `.data/agents/${agent}/profile.ttl`,
  `.data/agents/${agent}/skills/index.ttl`,
]

export async function startFloor(pod, agent) {
  await Promise.all(startPaths(agent).map((path) => get(pod, path)))
}

/** Each document that a start reads, with its ETag. */
export function startEtags(pod, agent) {
  const withEtag = async (path) => [path, (await pod.send(pod.root + path, { method: 'HEAD' })).headers.get('etag')]
  return Promise.all(startPaths(agent).map(withEtag))
}

/** Returns the floor of a start with a warm cache: the same requests, for documents that have not changed. */
export async function warmStartFloor(pod, agent) {
  const etags = await startEtags(pod, agent)
  return () => Promise.all(etags.map(([path, etag]) => get(pod, path, etag && { 'if-none-match': etag })))
}

/** The three PUTs of one more skill, into a Pod that holds skills already. */
export function skillFloor(pod) {
  const folder = `.data/skills/bare-${randomUUID()}/`
  const paths = ['a.tar.gz', 'a.ttl', 'SKILL.md'].map((name) => folder + name)
  const types = ['application/gzip', 'text/turtle', 'text/markdown']
  return putAll(
    pod,
    paths.map((path, index) => ({ path, type: types[index], body: '# bare' })),
    1,
  )
}

export async function loadFloor(pod, archivePath, dir) {
  const archive = await get(pod, archivePath)
  const tar = spawn('tar', ['xz', '-C', dir], { stdio: ['pipe', 'ignore', 'inherit'] })
  tar.stdin.end(archive)
  const [code] = await once(tar, 'exit')
  if (code !== 0) throw new Error('tar failed')
}

const membersOf = async ({ fetch }, url) => getContainedResourceUrlAll(await getSolidDataset(url, { fetch }))

/** Lists a container of plain skill folders, and gets every SKILL.md at once. */
export async function discoveryCrawl(pod, path) {
  const folders = await membersOf(pod, pod.root + path)
  await Promise.all(folders.map(async (folder) => (await getFile(`${folder}SKILL.md`, { fetch: pod.fetch })).text()))
}

/** Walks a plain skill folder, and writes every file to disk, all at once. */
export async function loadCrawl(pod, path, dir, url = pod.root + path) {
  const copy = async (member) => {
    if (member.endsWith('/')) return loadCrawl(pod, path, dir, member)
    const target = join(dir, member.slice((pod.root + path).length))
    const [file] = await Promise.all([
      getFile(member, { fetch: pod.fetch }),
      mkdir(dirname(target), { recursive: true }),
    ])
    await writeFile(target, Buffer.from(await file.arrayBuffer()))
  }
  await Promise.all((await membersOf(pod, url)).map(copy))
}
