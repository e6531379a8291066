import MiniSearch from 'minisearch'

interface Described {
  name: string
  description: string
}

const UNSPACED = /([\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Thai}\p{Script=Hangul}ー]+)/u

/** Words, and for scripts that are written without spaces, each character and each pair of neighbours. */
function tokenize(text: string): string[] {
  return text
    .normalize('NFKC')
    .split(UNSPACED)
    .flatMap((part, index) => {
      if (index % 2 === 0) return part.match(/[\p{L}\p{N}\p{M}]+/gu) ?? []
      const characters = [...part]
      return [...characters, ...characters.slice(1).map((second, at) => characters[at] + second)]
    })
}

/** Indexes skills once. The result gives those that match a query, best first. */
export function indexSkills<Skill extends Described>(skills: Skill[]): (query: string) => Skill[] {
  const index = new MiniSearch<Described & { id: number }>({
    fields: ['name', 'description'],
    tokenize,
    searchOptions: {
      boost: { name: 3 },
      prefix: (term) => term.length > 2,
      fuzzy: (term) => (term.length > 4 ? 0.2 : false),
    },
  })
  index.addAll(skills.map(({ name, description }, id) => ({ id, name, description })))
  return (query) => index.search(query).flatMap(({ id }) => skills[id] ?? [])
}
