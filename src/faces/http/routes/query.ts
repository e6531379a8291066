import { z } from '@hono/zod-openapi'
import type { Context } from 'hono'
import { EXAMPLES } from '../../../api/query/format.js'
import type { Store } from '../../../api/store.js'
import { codeOf, messageOf, SkillpodError } from '../../../base/errors.js'
import { HttpError } from '../errors.js'
import type { Api, Services } from './define.js'
import { anyObject } from './schemas.js'

// https://www.w3.org/TR/sparql11-protocol/#query-operation

const [DIRECT, FORM] = ['application/sparql-query', 'application/x-www-form-urlencoded']
const QUERY_BYTES = 1024 ** 2

async function parametersOf(c: Context): Promise<URLSearchParams> {
  const parameters = new URL(c.req.url).searchParams
  if (c.req.method !== 'POST') return parameters
  const type = c.req.header('content-type')?.split(';')[0]?.trim().toLowerCase()
  if (type === FORM) return new URLSearchParams([...parameters, ...new URLSearchParams(await c.req.text())])
  if (type === DIRECT) parameters.append('query', await c.req.text())
  else if (type === 'application/sparql-update') parameters.append('update', '')
  else throw new HttpError(415, 'invalid', `Send the query as ${DIRECT} or ${FORM}.`)
  return parameters
}

async function answer(store: Store, c: Context): Promise<Response> {
  const parameters = await parametersOf(c)
  if (parameters.has('update')) throw new SkillpodError('denied', 'This endpoint only reads. Updates are refused.')
  if (parameters.has('default-graph-uri') || parameters.has('named-graph-uri'))
    throw new SkillpodError('invalid', 'The library is one graph. Leave out default-graph-uri and named-graph-uri.')
  const [query, ...others] = parameters.getAll('query')
  if (query === undefined || others.length > 0) throw new SkillpodError('invalid', 'Give exactly one query.')
  const { type, body } = await store.query
    .sparql(query, { accept: c.req.header('accept'), signal: c.req.raw.signal })
    .catch((error: unknown) => {
      throw codeOf(error) === 'unsupported' ? new HttpError(406, 'unsupported', messageOf(error)) : error
    })
  return c.body(body, 200, { 'content-type': `${type}; charset=utf-8`, vary: 'Accept' })
}

export function queryRoutes(api: Api, { store }: Services): void {
  const [text, query] = [{ schema: z.string() }, z.object({ query: z.string().optional() })]
  const shared = {
    summary: 'A read-only SPARQL query. Accept chooses the format',
    maxBytes: QUERY_BYTES,
    gives: { 'application/sparql-results+json': { schema: anyObject }, 'text/csv': text, 'text/turtle': text },
    handle: (_input: unknown, c: Context) => answer(store, c),
  }
  api.get('/sparql', { ...shared, id: 'query', query })
  api.post('/sparql', { ...shared, id: 'postQuery', takes: { [DIRECT]: text, [FORM]: { schema: query } } })

  api.get('/sparql/examples', {
    id: 'listExampleQueries',
    summary: 'Queries to start from',
    returns: z.array(z.object({ title: z.string(), query: z.string() })),
    handle: () => [...EXAMPLES],
  })
}
