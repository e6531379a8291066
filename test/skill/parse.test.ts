import fc from 'fast-check'
import matter from 'gray-matter'
import { describe, expect, test } from 'vitest'
import { parse as strictYaml } from 'yaml'
import { parse, stored, withLines } from './support.js'

const CLEAN = withLines('metadata:\n  requires:\n    bins: [jq]')
const described = (value) => `---\nname: notes\ndescription: ${value}\ndisable-model-invocation: true\n---\nBody\n`

/** Two other parsers read what is stored, and a second pass changes nothing. */
function expectStrict(parsed) {
  const { data, matter: yaml } = matter(stored(parsed), {})
  for (const fields of [data, strictYaml(yaml.replace(/\r$/, ''))]) {
    expect([fields.name, fields.description.trim()]).toEqual([parsed.meta.name, parsed.meta.description])
  }
  expect(parse(parsed.bytes)).toMatchObject({ repaired: false, frontmatter: parsed.frontmatter })
}

describe('fences and line ends', () => {
  test.each([
    ['a clean file', CLEAN],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['mixed line ends', CLEAN.replace('notes\n', 'notes\r\n')],
    ['spaces after the fences', CLEAN.replaceAll('---', '--- \t')],
    ['no body', CLEAN.replace('\nBody\n', '')],
    ['rules in the body', `${CLEAN}\n---\nname: other\n---\n`],
  ])('%s keeps its bytes', (_, text) => {
    const parsed = parse(text)
    expect(parsed).toMatchObject({ meta: parse(CLEAN).meta, repaired: false, warnings: [] })
    expect(stored(parsed)).toBe(text)
  })

  test.each([
    ['CR line ends', CLEAN.replaceAll('\n', '\r'), CLEAN],
    ['one CR among line feeds', `${CLEAN.replace('notes\n', 'notes\r')}a\rb`, `${CLEAN}a\rb`],
    ['blank lines above the fence', `\n \r\n${CLEAN}`, CLEAN],
    ['a comment above the fence', `<!-- (c) -->\n${CLEAN}`, CLEAN.replace('Body', '<!-- (c) -->\nBody')],
    ['a code fence around the file', `\`\`\`skill\n${CLEAN}\`\`\`\n`, CLEAN],
    ['no opening fence', CLEAN.slice(4), CLEAN],
    ['no-break spaces after keys', CLEAN.replaceAll(': ', ':\u00a0'), CLEAN],
    ['a control character', CLEAN.replace('notes.', 'notes.\0'), CLEAN],
    ['a long closing fence', CLEAN.replace('---\nBody', '-----\nBody'), CLEAN],
    ['a body on the closing fence', CLEAN.replace('---\nBody', '---Body'), CLEAN],
  ])('%s: repaired, with a warning', (_, text, repaired) => {
    const parsed = parse(text)
    expect(stored(parsed)).toBe(repaired)
    expect(parsed.warnings).toHaveLength(1)
  })

  test('the body is given', () => {
    expect(parse(CLEAN)).toMatchObject({ body: 'Body\n' })
  })

  test.each(['js', 'javascript', ' js', 'coffee', 'json', 'toml'])(
    'a fence tagged %j is refused, and not run',
    (tag) => {
      expect(() => parse(`---${tag}\n{name: (globalThis.fenceRan = 'x'), description: 'd'}\n---\n`)).toThrow(
        /line 1: .*tagged/,
      )
      expect(globalThis.fenceRan).toBeUndefined()
    },
  )
})

describe('descriptions', () => {
  test.each([
    ['Use when: the user asks'],
    ['Handles these:'],
    ['`jq` recipes'],
    ['@mentions and %s'],
    ['*Bold* claims'],
    ['*starred'],
    ['!important things'],
    ['[Beta] Takes notes'],
    ['[TODO: say what it does]'],
    ['{{name}} templates'],
    ['- a dash'],
    ['> quoted like mail'],
    ['2048'],
    ['Fixes: issue #12 too'],
    ['"Notes" or "minutes"'],
    ['"Notes", as they say'],
    ['"Never closed'],
    ['"Say "hi" to them"', 'Say "hi" to them'],
    ["'It's handy'", "It's handy"],
    ['"Reads C:\\Users\\x"', 'Reads C:\\Users\\x'],
    ['First line\n  Triggers: a, b', 'First line Triggers: a, b'],
    ['First line\nnot indented', 'First line not indented'],
    ['\n  Use when: asked', 'Use when: asked'],
    ['\n  Notes. Use when: asked. Not: else', 'Notes. Use when: asked. Not: else'],
    ['|\nnot indented\nat all', 'not indented\nat all'],
  ])('%j is kept whole, with a warning', (typed, meant = typed) => {
    const parsed = parse(described(typed))
    expect(parsed).toMatchObject({ meta: { description: meant, modelInvocable: false }, repaired: true })
    expect(parsed.warnings).toEqual([expect.stringMatching(/description.*line 3/)])
    expectStrict(parsed)
  })

  test.each([
    ['>-\n  one\n  two: 2', 'one two: 2'],
    ['|\n  one\n  ---\n  two', 'one\n---\ntwo'],
    ['one\n  two', 'one two'],
    ['"tab\\there"', 'tab\there'],
  ])('%j is read as YAML reads it', (typed, meant) => {
    expect(parse(described(typed))).toMatchObject({ meta: { description: meant }, repaired: false, warnings: [] })
  })

  test.each([
    ['x'.repeat(1025), /1,024/],
    ['Posts to #general', /starts a comment/],
  ])('a valid but doubtful one keeps its bytes and gets a warning', (typed, warning) => {
    expect(parse(described(typed))).toMatchObject({ repaired: false, warnings: [expect.stringMatching(warning)] })
  })
})

describe('names', () => {
  const named = (line, options) => parse(`---\r\n${line}description: d # note\r\n---\r\nBody`, options)

  test.each([
    ['name: Excel / XLSX\r\n', 'name: excel-xlsx\r\n', 'Excel / XLSX'],
    ['name: "a_b" # why\r\n', 'name: a-b # why\r\n', 'a_b'],
    ['name: >\r\n  Two Words\r\n', 'name: two-words\r\n', 'Two Words'],
    ['name: 3000\r\n', 'name: "3000"\r\n', undefined],
    ['name: 007\r\n', 'name: "007"\r\n', undefined],
    ['Name: notes\r\n', 'name: notes\r\n', undefined],
    ['name:notes\r\n', 'name: notes\r\n', undefined],
    ['name：notes\r\n', 'name: notes\r\n', undefined],
    ['name:\r\n', 'name: from-folder\r\n', undefined],
    ['name: 🎉\r\n', 'name: from-folder\r\n', undefined],
    ['', 'name: from-folder\r\n', undefined],
  ])('%j becomes %j, and no other byte changes', (typed, repaired, displayName) => {
    const parsed = named(typed)
    expect(stored(parsed)).toBe(stored(named(repaired)))
    expect(parsed.meta.displayName).toBe(displayName)
    expect(parsed.warnings).toHaveLength(1)
    expectStrict(parsed)
  })

  test('a name in another script needs no repair', () => {
    expect(named('name: 会议记录\r\n')).toMatchObject({ meta: { name: '会议记录' }, repaired: false })
  })

  test.each(['{"description": "d"}', '  description: d', '# note\ndescription: d'])('a name is added to %j', (yaml) => {
    expectStrict(parse(`---\n${yaml}\n---\n`))
  })

  test('a rename rewrites the name, and must be usable', () => {
    expect(stored(parse(CLEAN, { rename: 'My Notes' }))).toBe(CLEAN.replace('name: notes', 'name: my-notes'))
    expect(parse(CLEAN, { rename: 'notes' }).repaired).toBe(false)
    expect(() => parse(CLEAN, { rename: '?' })).toThrow(/cannot be a skill's name/)
  })
})

describe('other values', () => {
  test('versions and dates stay as typed, and unknown keys are kept', () => {
    const { meta, frontmatter } = parse(withLines('version: 1.10\nupdated: 2025-10-20\nx: {n: 3, id: 0x1F, far: .inf}'))
    expect(meta.version).toBe('1.10')
    expect(frontmatter).toMatchObject({ updated: '2025-10-20', x: { n: 3, id: '0x1F', far: '.inf' } })
  })

  test.each([
    ['indented JSON with trailing commas', 'metadata:\n  {\n    "v": { "requires": { "bins": ["jq",], }, },\n  }'],
    ['unindented JSON', 'metadata: {\n"v": {\n"note": "a } b",\n"requires": {"bins": ["jq"]},\n}\n}'],
    ['unindented JSON below its key', 'metadata:\n{\n"v": {"requires": {"bins": ["jq"]}}\n}'],
    ['JSON with comments', 'metadata: {\n// it\'s needed\n"v": {"url": "http://a", "requires": {"bins": ["jq"]}}\n}'],
    ['nested unindented JSON', 'metadata:\n  v: {\n"requires": {"bins": ["jq"]}\n}\n  other: 1'],
    ['a brace too many', 'metadata: {"v": {"requires": {"bins": ["jq"]}}}}'],
    ['JSON in a string', `metadata: '{"v": {"requires": {"bins": ["jq"]}}}'`],
    ['tabs', 'metadata:\n\tv:\n\t\trequires:\n\t\t\tbins: [jq]'],
    ['a bad value beside it', 'metadata:\n  note: a: b\n  requires:\n    bins: [jq]'],
    ['a bad value in a list', 'install:\n- kind: brew\n  label: Install: now\n- kind: apt\nrequires: {bins: [jq]}'],
    ['an argument hint', 'argument-hint: [file] [format]\nrequires: {bins: [jq]}'],
    ['signs that start a word', 'requires:\n  node: >=18\n  npm: [@a/b, c]\n  also:\n  - @a/d\n  bins: [jq]'],
    ['a missing space', 'metadata:\n  requires:\n    bins:[jq]'],
    ['an anchor', 'base: &base {bins: [jq]}\nnote: a: b\nrequires:\n  <<: *base'],
    ['a repeated key', 'version: 1\nrequires: {bins: [jq]}\nversion: 2\nrequires: {bins: [jq]}'],
  ])('gates survive %s', (_, lines) => {
    const parsed = parse(withLines(`${lines}\ndisable-model-invocation: true`))
    expect(parsed.meta).toMatchObject({ requires: { bins: ['jq'] }, modelInvocable: false })
    expectStrict(parsed)
  })

  test('JSON that lacks its last brace is mended where it holds no gate', () => {
    const parsed = parse(withLines('metadata: {"v": {"emoji": "x"}'))
    expect(parsed).toMatchObject({ meta: { emoji: 'x' }, warnings: [expect.stringContaining('braces')] })
    expectStrict(parsed)
  })

  test('a repair leaves the other lines alone', () => {
    const text = withLines("# why\r\ntags:   [ a ,b ]\nhint: a: b\r\n\nx: 'y'  ")
    expect(stored(parse(text))).toBe(text.replace('a: b', '"a: b"'))
  })
})

describe('refusals', () => {
  test.each([
    ['# Title\n', /line 1: there is no frontmatter/],
    ['', /no frontmatter/],
    ['---\n---\n', /no description/],
    ['---\nname: a\ndescription: " "\n---\n', /line 3: .*no description/],
    ['---\nname: a\ndescription: d\n', /never closed/],
    [`# Title\n${CLEAN}`, /line 2: .*not at the top/],
    ['---\ndescription: d\n\n# Title\n\nText\n\n---\n', /line 4: .*run into the body/],
    ['---\njust words\n---\n', /line 2: .*not valid YAML/],
    [withLines('metadata: {"v": {"requires": {"bins": ["jq"]}}'), /line 4: "metadata" is not valid YAML/],
    [`\n\n${withLines('metadata: {\n"a": "b"\n"requires": {"bins": ["jq"]}\n}')}`, /line [678]: "metadata"/],
    [withLines(`metadata: '{"requires": {"bins": ["jq"'`), /line 4: "metadata" holds gates/],
    [withLines('  requires:\n    bins: [jq]'), /line [34]: "description"/],
    [withLines('disable-model-invocation true'), /line 4/],
    [withLines('requires:\n  bins: [jq'), /line 5: "bins"/],
    [withLines('os: [linux]\nos: [darwin]'), /line 5: "os" is given twice/],
    [withLines('metadata: {requires: {bins: [jq]}}\nmetadata: {a: b}'), /given twice/],
    [withLines('----\nos: [linux]'), /line 4: it is unclear/],
    [withLines('a: &a [*a]'), /aliases/],
    [
      withLines(
        `a: &a [x,x]\n${[...'bcdefghij'].map((k, i) => `${k}: &${k} [${`*${'abcdefghi'[i]},`.repeat(9)}]`).join('\n')}`,
      ),
      /aliases/,
    ],
    [withLines(`metadata: ${'['.repeat(5000)}${']'.repeat(5000)}`), /line 4/],
    [withLines(`x: ${'y'.repeat(70_000)}`), /limits.frontmatterBytes/],
    [CLEAN + 'y'.repeat(2 ** 21), /limits.instructionsBytes/],
  ])('case %# names its cause', (text, cause) => {
    expect(() => parse(text)).toThrow(cause)
  })
})

describe('properties', () => {
  const unit = fc.constantFrom(...'ab é会:#"\'[]{}*&!|>%@`,-\\?', ': ', ' #')
  const value = fc.string({ unit, minLength: 1, maxLength: 12 })

  test('a description that YAML rejects comes back whole, and the gates below it too', () => {
    const property = fc.property(value, fc.constantFrom('\n', '\r\n', '\r'), (middle, lineEnd) => {
      const text = `Use when: ${middle} end`
      const parsed = parse(described(text).replaceAll('\n', lineEnd))
      expect(parsed.meta).toMatchObject({ description: text, modelInvocable: false })
      expectStrict(parsed)
    })
    fc.assert(property, { seed: 42, numRuns: 300 })
  })

  test('whatever the values, a file is refused with its line or read with its gates', () => {
    const line = fc.tuple(fc.constantFrom('hint: ', 'tags: ', '  ', '', '- '), value).map((parts) => parts.join(''))
    const property = fc.property(value, value, fc.array(line, { maxLength: 2 }), (name, description, lines) => {
      const yaml = [`name: ${name}`, `description: ${description}`, ...lines, 'os: [linux]', 'z: "]}"'].join('\n')
      let parsed
      try {
        parsed = parse(`---\n${yaml}\n---\nBody`)
      } catch (error) {
        expect(error.message).toMatch(/^SKILL.md, line \d+: /)
        return
      }
      expect(parsed).toMatchObject({ meta: { requires: { os: ['linux'] } }, body: 'Body' })
      expect(parse(parsed.bytes)).toMatchObject({ repaired: false, frontmatter: parsed.frontmatter })
    })
    fc.assert(property, { seed: 43, numRuns: 500 })
  })
})

test.each(['[', '- '])('20,000 levels of %j become text, and lose no flag after them', (opening) => {
  const { meta, warnings } = parse(withLines(`x:\n  ${opening.repeat(20_000)}a\ndisable-model-invocation: true`))
  expect([meta.modelInvocable, warnings.length]).toEqual([false, 1])
})
