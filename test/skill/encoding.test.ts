import iconv from 'iconv-lite'
import { expect, test } from 'vitest'
import { parse, stored } from './support.js'

const file = (text) => `---\nname: notes\ndescription: ${text}\n---\nBody\n`

const SAMPLES = {
  english: ['Tidies the team’s notes — “quickly” — at the café.', 'cp1252', 'macintosh'],
  german: ['Erstellt Protokolle für Besprechungen und prüft die Größe der Anhänge.', 'cp1252', 'cp850', 'macintosh'],
  french: [
    'Rédige le compte rendu de la réunion, à partir des notes prises après les échanges.',
    'cp1252',
    'cp850',
    'macintosh',
  ],
  spanish: [
    'Resume la reunión de mañana y envía el acta a los compañeros de la oficina.',
    'cp1252',
    'cp850',
    'macintosh',
  ],
  polish: ['Sporządza protokół ze spotkania i wysyła go do uczestników następnego dnia.', 'cp1250', 'iso-8859-2'],
  czech: ['Vytvoří zápis ze schůzky a pošle ho všem účastníkům.', 'cp1250'],
  turkish: ['Toplantı notlarını düzenler ve katılımcılara gönderir.', 'cp1254'],
  russian: [
    'Составляет протокол встречи и отправляет его всем участникам после проверки.',
    'cp1251',
    'koi8-r',
    'cp866',
  ],
  greek: ['Γράφει τα πρακτικά της συνάντησης και τα στέλνει στην ομάδα.', 'cp1253', 'iso-8859-7'],
  hebrew: ['כותב את סיכום הפגישה ושולח אותו לכל המשתתפים', 'cp1255'],
  chinese: ['这是一个用来整理会议记录的技能，在用户需要的时候可以生成一份中文的工作报告。', 'gbk'],
  traditional: ['這是一個用來整理會議記錄的技能，在使用者需要的時候可以產生一份中文的工作報告。', 'big5'],
  japanese: [
    'これは会議のメモをまとめるためのスキルです。ユーザーが必要としているときに使います。',
    'shift_jis',
    'euc-jp',
  ],
  korean: ['이 기술은 회의 내용을 정리하고 사용자가 원하는 경우에 보고서를 만들어 주는 도구입니다.', 'euc-kr'],
}

test.each(['utf8', 'utf16le', 'utf16be', 'utf32le'])(
  'a file in %s with a byte-order mark is stored as UTF-8',
  (name) => {
    const parsed = parse(iconv.encode(file('Café 会议 🎉'), name, { addBOM: true }))
    expect(stored(parsed)).toBe(file('Café 会议 🎉'))
    expect(parsed).toMatchObject({ repaired: true, warnings: [expect.stringMatching(/Converted/)] })
  },
)

test.each(['utf16le', 'utf16be'])('%s without a mark is recognised by its fence', (name) => {
  expect(stored(parse(iconv.encode(file('Café'), name)))).toBe(file('Café'))
})

test.each([
  ['english', 'cp1252'],
  ['german', 'cp1252'],
  ['french', 'cp1252'],
  ['spanish', 'cp1252'],
  ['russian', 'cp1251'],
  ['chinese', 'gbk'],
  ['japanese', 'shift_jis'],
])('%s text in %s is decoded', (language, encoding) => {
  const [text] = SAMPLES[language]
  expect(stored(parse(iconv.encode(file(text), encoding)))).toBe(file(text))
})

test('legacy text of any length is decoded rightly or refused for its encoding, never garbled', () => {
  const garbled = []
  for (const [whole, ...encodings] of Object.values(SAMPLES)) {
    for (const encoding of encodings) {
      for (const { index, segment } of new Intl.Segmenter('en', { granularity: 'word' }).segment(whole)) {
        const text = file(whole.slice(0, index + segment.length))
        try {
          const read = stored(parse(iconv.encode(text, encoding)))
          if (read !== text) garbled.push(`${encoding}: ${read.split('\n')[2]}`)
        } catch (error) {
          expect(error.message).toMatch(/line 3: the encoding/)
        }
      }
    }
  }
  expect(garbled).toEqual([])
})

test('UTF-8 with a stray byte, and cut-off UTF-16, are refused', () => {
  expect(() => parse(Buffer.concat([Buffer.from(file('Café crème')), Buffer.of(0xe9)]))).toThrow(
    /line 6: the encoding is UTF-8/,
  )
  expect(() => parse(iconv.encode(file('x'), 'utf16le', { addBOM: true }).subarray(0, -1))).toThrow(
    /UTF-16LE, but damaged/,
  )
})
