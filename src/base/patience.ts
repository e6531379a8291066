import { SkillpodError } from './errors.js'

export function noAnswerIn(seconds: number): SkillpodError {
  return new SkillpodError('unreachable', `The Pod did not answer in ${seconds} s.`)
}

/** The Pod's answer, or an `unreachable` error if it takes longer. The work itself goes on. */
export function answerWithin<T>(seconds: number, answer: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined
  const late = new Promise<never>((_resolve, reject) => {
    timer = setTimeout(() => reject(noAnswerIn(seconds)), seconds * 1000)
  })
  return Promise.race([answer, late]).finally(() => clearTimeout(timer))
}

/** Waits for work that reports its own failures, and says whether it ended in time. If not, it goes on. */
export function endsWithin(seconds: number, work: Promise<unknown>): Promise<boolean> {
  return answerWithin(seconds, work).then(
    () => true,
    () => false,
  )
}
