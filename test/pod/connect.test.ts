import { expect, test } from 'vitest'
import { connectAs, createAccount } from '../support/pod.js'

test('the login variables open a Pod that others cannot read', async () => {
  const account = await createAccount()
  const pod = await connectAs(account)
  expect(pod.connection).toMatchObject({ root: account.root, webId: account.webId, via: 'variables' })
  await pod.put(`${pod.root}note.txt`, 'mine', 'text/plain')
  expect((await pod.get(`${pod.root}note.txt`)).bytes.toString()).toBe('mine')
  expect((await fetch(`${pod.root}note.txt`)).status).toBe(401)
})
