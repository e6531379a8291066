import { explain } from '../../base/diagnostics.js'
import { diagnosticOf, isOutage } from '../../base/errors.js'
import type { ResolvedSkill } from '../../run/evaluate.js'
import { keyVariables, storedSecrets } from '../../run/skill-settings.js'
import type { Context } from '../../run/worker.js'
import type { Gate } from '../../skill/gates.js'
import { openCredentials } from '../../store/credentials/keys.js'
import { secretsAmong, skillOfKey } from '../../store/credentials/skill-keys.js'

/** The skills whose executions would be refused a stored secret, as offline or in a locked vault, each marked so. */
export async function lackingSecrets(context: Context, skills: ResolvedSkill[]): Promise<Map<string, ResolvedSkill>> {
  const { env, report } = context.machine
  const opened = openCredentials(context, (each) => skills.some(({ name }) => name === skillOfKey(each)))
  const lacking = new Map<string, ResolvedSkill>()
  for (const skill of skills) {
    for (const variable of storedSecrets(skill, env)) {
      try {
        secretsAmong(await opened, skill.name, [variable])
      } catch (error) {
        if (isOutage(error)) return lacking
        const { problem, next } = diagnosticOf(error)
        const name = variable ?? keyVariables(skill.meta).join()
        const gate: Gate = { kind: 'variable', name, state: 'missing' }
        const others = skill.gates.filter((each) => each.kind !== gate.kind || each.name !== name)
        const reason = `it needs variable ${name}. ${explain({ problem, next }, report.wording)}`.replace(/\.$/, '')
        lacking.set(skill.name, { ...skill, status: 'missing', reason, gates: [...others, gate] })
        report.warn({ code: 'secret-unusable', subject: skill.name, problem, next })
        break
      }
    }
  }
  return lacking
}
