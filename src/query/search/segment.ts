import { readdir, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { deserialize, serialize } from 'node:v8'
import { crc32 } from 'node:zlib'
import { writePrivateFile } from '../../base/private-files.js'
import { PACK_NAME, packName, type Texts } from '../../store/search/packs.js'
import { searchedText } from './skill-text.js'
import { TextIndex, type TextIndexData } from './text-index.js'

interface SegmentData {
  name: string
  digests: string[]
  /** UTF-8, so that loading decodes none of them. */
  texts: Uint8Array[]
  index: TextIndexData
}

/** One pack of SKILL.md texts with its index, as this machine keeps it. */
export class Segment {
  readonly index: TextIndex

  constructor(readonly data: SegmentData) {
    this.index = new TextIndex(data.index)
  }

  static of(texts: Texts): Segment {
    const files = [...texts.values()]
    return new Segment({
      name: packName(texts),
      digests: [...texts.keys()],
      texts: files.map((text) => Buffer.from(text)),
      index: TextIndex.of(files.map(searchedText)).data,
    })
  }

  textAt(number: number): string {
    // Without its byte-order mark, a text would have another digest.
    return new TextDecoder('utf-8', { ignoreBOM: true }).decode(this.data.texts[number])
  }
}

// A cache may be deleted, damaged or on a full disk at any moment. None of that may fail a search.

const CHECKSUM_BYTES = 4

export async function listSegments(dir: string): Promise<string[]> {
  return (await readdir(dir).catch(() => [])).filter((name) => PACK_NAME.test(name))
}

export async function loadSegment(dir: string, name: string): Promise<Segment | undefined> {
  try {
    const file = await readFile(join(dir, name))
    const content = file.subarray(CHECKSUM_BYTES)
    return crc32(content) === file.readUInt32BE() ? new Segment(deserialize(content) as SegmentData) : undefined
  } catch {
    return undefined
  }
}

export async function saveSegment(dir: string, { data }: Segment): Promise<void> {
  const [checksum, content] = [Buffer.alloc(CHECKSUM_BYTES), serialize(data)]
  checksum.writeUInt32BE(crc32(content))
  await writePrivateFile(join(dir, data.name), Buffer.concat([checksum, content])).catch(() => {})
}
