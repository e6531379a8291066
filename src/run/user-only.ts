// The first release did not read agents/openai.yaml, so the catalog does not say whether that file keeps a revision
// from the model. Finding out costs a request a revision. A revision never changes, so the answers are kept, on this
// machine and in the Pod.
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { sha256 } from '../base/digest.js'
import { writePrivateFile } from '../base/private-files.js'
import { recordIn } from '../base/text.js'
import { forbidsImplicitInvocation } from '../skill/invocation.js'
import { OPENAI_FILE } from '../skill/types.js'
import type { StoreContext } from '../store/context.js'
import { ignorePodFailure } from '../store/search/packs.js'
import type { Candidate } from './candidates.js'

/** By revision: whether the model may invoke it. */
type Answers = Record<string, unknown>

/** Up to this many revisions are simply looked at, and the Pod is not written to. */
const FEW = 4

/** Answers that are damaged are found again. */
const parseAnswers = (bytes: Buffer | undefined): Answers => recordIn(bytes?.toString() ?? '') ?? {}

async function isModelInvocable(candidate: Candidate): Promise<boolean> {
  const { files } = await candidate.manifest()
  return files.every(({ path }) => path !== OPENAI_FILE) || !forbidsImplicitInvocation(await candidate.read())
}

async function readAnswers({ machine, pod, layout }: StoreContext, candidates: Candidate[]): Promise<Answers> {
  const url = `${layout.root}.data/skill-invokers.json`
  const file = machine.config.cache.enabled && join(machine.home.cache, 'invokers', sha256(url))
  const answers = parseAnswers(file ? await readFile(file).catch(() => undefined) : undefined)
  const open = (): Candidate[] => candidates.filter(({ stored }) => stored && !(stored.revision in answers))
  if (open().length === 0) return answers

  if (open().length > FEW) Object.assign(answers, parseAnswers((await pod.get(url).catch(ignorePodFailure))?.bytes))
  const unanswered = open()
  await Promise.all(
    unanswered.map(async (candidate) => {
      // A revision that cannot be read cannot be loaded either, and is looked at again next time.
      const answer = await isModelInvocable(candidate).catch(ignorePodFailure)
      if (candidate.stored && answer !== undefined) answers[candidate.stored.revision] = answer
    }),
  )
  const text = JSON.stringify(answers)
  if (unanswered.length - open().length > FEW) await pod.put(url, text, 'application/json').catch(ignorePodFailure)
  // A cache that cannot be written only costs time.
  if (file) await writePrivateFile(file, text).catch(() => {})
  return answers
}

/** The same candidates, with those of the first release marked if only the user may invoke them. */
export async function markUserOnly(context: StoreContext, candidates: Candidate[]): Promise<Candidate[]> {
  const answers = await readAnswers(
    context,
    candidates.filter(({ stored }) => stored?.openaiFileUnread),
  )
  return candidates.map((candidate) =>
    candidate.stored && answers[candidate.stored.revision] === false
      ? { ...candidate, meta: { ...candidate.meta, modelInvocable: false } }
      : candidate,
  )
}
