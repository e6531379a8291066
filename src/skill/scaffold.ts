import { mkdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { codeOf, SkillpodError } from '../base/errors.js'
import { isSpecName, normalizeName } from './name.js'
import { quoteYaml } from './quote.js'
import { SKILL_FILE } from './types.js'

/** Starts a skill in `parent/name`, and returns the path of its SKILL.md. */
export async function scaffoldSkill(parent: string, name: string, description?: string): Promise<string> {
  if (!isSpecName(name)) {
    const suggestion = isSpecName(normalizeName(name)) ? ` Try ${normalizeName(name)}.` : ''
    throw new SkillpodError(
      'usage',
      `A name has 1 to 64 lower-case letters, digits and single inner hyphens.${suggestion}`,
    )
  }
  const text = `---
name: ${quoteYaml(name)}
description: ${quoteYaml(description?.trim() || `Say what ${name} does, and when an agent should use it.`)}
---

# ${name}

An agent sees only the description until it picks this skill. Then it reads this page.

## Steps

1. Say what to do first.
2. Say how to check the result.
`
  const path = join(parent, name, SKILL_FILE)
  await mkdir(join(parent, name), { recursive: true })
  await writeFile(path, text, { flag: 'wx' }).catch((error: unknown) => {
    throw codeOf(error) === 'EEXIST'
      ? new SkillpodError('conflict', `${path} exists already. Choose another name.`)
      : error
  })
  return path
}
