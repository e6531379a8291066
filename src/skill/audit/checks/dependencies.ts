import type { Machine } from '../../../base/machine.js'
import { checkGates, describeGate, type Gate, machineFacts } from '../../gates.js'
import { SKILL_FILE, type Skill } from '../../types.js'
import type { Problem } from '../report.js'

const STATES: Record<Gate['state'], string> = {
  met: 'which is there',
  missing: 'which this machine lacks',
  unchecked: 'which only a run can check',
  skipped: 'but "always" skips the check',
}

/** The skill's gates on this machine. A missing one never fails: it says nothing about the skill itself. */
export function checkDependencies({ meta }: Skill, { env, config }: Machine, judged?: Gate[]): Problem[] {
  const problems: Problem[] = []
  for (const gate of judged ?? checkGates(meta.requires, machineFacts(env, config.values))) {
    const message = `Needs ${describeGate(gate)}, ${STATES[gate.state]}.`
    problems.push({ level: gate.state === 'missing' ? 'notice' : 'info', message })
  }
  for (const installer of meta.install) {
    if (installer.formula ?? installer.cask ?? installer.package ?? installer.module ?? installer.url) continue
    const message = `The installer "${installer.id}" names nothing to install. Give it a formula, cask, package, module or url.`
    problems.push({ level: 'warning', message, file: SKILL_FILE })
  }
  return problems
}
