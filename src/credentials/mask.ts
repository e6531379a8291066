/** Enough to tell keys apart: the last four characters, and only of a key that is long enough to spare them. */
export function maskKey(key: string): string {
  return `****${key.length >= 24 ? key.slice(-4) : ''}`
}

/** A URL without the values in its query, and without its user and password. */
export function maskUrl(url: string | undefined): string | undefined {
  return url?.replace(/^([a-z][a-z\d+.-]*:\/\/)?.*@/is, '$1****@').replace(/([?&][^=&]*=)[^&]*/g, '$1****')
}

/** A shorter key is a placeholder, such as `ollama`. Masking it would damage ordinary text. */
const SHORTEST_SECRET = 8

/** Blanks keys out of text or a stream, keeping the length. It knows their JSON and URL spellings too. */
export class KeyMasker {
  readonly #spellings: string[]

  constructor(keys: string[]) {
    const spellings = keys
      .filter((key) => key.length >= SHORTEST_SECRET)
      .flatMap((key) => {
        const inJson = JSON.stringify(key).slice(1, -1)
        return [key, inJson, inJson.replaceAll('/', '\\/'), encodeURIComponent(key)]
      })
    this.#spellings = [...new Set(spellings)].sort((a, b) => b.length - a.length)
  }

  text(text: string): string {
    return this.#spellings.reduce((masked, key) => masked.replaceAll(key, '*'.repeat(key.length)), text)
  }

  /** Holds back only the end of a chunk that could be the start of a key, so events are not delayed. */
  async *stream(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let held = ''
    for await (const chunk of chunks) {
      // Latin-1 maps each byte to one character and back, so any content passes unharmed.
      const text = this.text(held + chunk.toString('latin1'))
      const safe = this.#safeLength(text)
      held = text.slice(safe)
      if (safe > 0) yield Buffer.from(text.slice(0, safe), 'latin1')
    }
    if (held) yield Buffer.from(held, 'latin1')
  }

  #safeLength(text: string): number {
    for (let at = Math.max(0, text.length - (this.#spellings[0]?.length ?? 0)); at < text.length; at++) {
      const end = text.slice(at)
      if (this.#spellings.some((key) => key.startsWith(end))) return at
    }
    return text.length
  }
}
