import type { ReactNode } from 'react'
import { printable } from '../../../base/text.js'
import { url } from '../api/client.js'
import { useResource } from '../api/hooks.js'
import type { Diff } from '../api/types.js'
import { Badge } from '../parts/badges.js'
import { Loaded, Some } from '../parts/states.js'

const LINE_CLASSES: Record<string, string> = { '+': 'good', '-': 'bad', '@': 'plain' }

function FileChange({ path, change, executable, patch }: Diff['files'][number]): ReactNode {
  return (
    <div className="diff">
      <div className="row">
        <strong>{printable(path)}</strong>
        <Badge>{change}</Badge>
        {executable !== undefined && <Badge>{executable ? 'now executable' : 'no longer executable'}</Badge>}
      </div>
      <Some items={patch ? printable(patch).split('\n') : []} step={500}>
        {(line, index) => (
          <pre key={index} className={LINE_CLASSES[line.charAt(0)]}>
            {line}
          </pre>
        )}
      </Some>
    </div>
  )
}

export function FileChanges({ files }: Pick<Diff, 'files'>): ReactNode {
  return (
    <Some items={files} step={20}>
      {(file) => <FileChange key={file.path} {...file} />}
    </Some>
  )
}

export function Changes({ name, from, to }: { name: string; from: string; to: string }): ReactNode {
  return (
    <Loaded from={useResource<Diff>(url`/skills/${name}/diff?from=${from}&to=${to}`, [])}>
      {({ files }) => <FileChanges files={files} />}
    </Loaded>
  )
}
