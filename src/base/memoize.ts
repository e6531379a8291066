/** Works out the answer for each key once. */
export function memoize<Answer>(work: (key: string) => Answer): (key: string) => Answer {
  const answers = new Map<string, Answer>()
  return (key) => {
    const answer = answers.get(key) ?? work(key)
    answers.set(key, answer)
    return answer
  }
}

/** Does the work at the first call, and gives every call its answer. */
export function lazy<Answer>(work: () => Answer): () => Answer {
  let done: { answer: Answer } | undefined
  return () => {
    done ??= { answer: work() }
    return done.answer
  }
}
