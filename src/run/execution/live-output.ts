import type { Masker } from '../../store/credentials/mask.js'

export type OutputStream = 'stdout' | 'stderr'

/** Passes on a command's output as it comes, masked. It holds back what may end in the middle of a secret. */
export function liveOutput(masker: Masker, listener: (stream: OutputStream, bytes: Buffer) => void) {
  const held = { stdout: Buffer.alloc(0), stderr: Buffer.alloc(0) }
  return {
    write(stream: OutputStream, chunk: Buffer): void {
      const bytes = Buffer.concat([held[stream], chunk])
      // Taken as cut off, it ends in a mask wherever more of a secret could follow.
      const masked = masker.output({ bytes, truncated: true })
      const isOpen = masked.subarray(-8).toString() === '[secret]'
      held[stream] = isOpen ? bytes : Buffer.alloc(0)
      if (!isOpen) listener(stream, masked)
    },
    end(stream: OutputStream, truncated: boolean): void {
      if (held[stream].length > 0) listener(stream, masker.output({ bytes: held[stream], truncated }))
    },
  }
}
