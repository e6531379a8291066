// Writes a SKILL.md for each of an agent's skills into a new folder, starts a command, and does nothing else.
const { mkdirSync, mkdtempSync, writeFileSync } = require('node:fs')
const [count, command, ...args] = process.argv.slice(2)
const dir = mkdtempSync(`${process.env.TMPDIR}/floor-`)
for (let index = 0; index < count; index++) {
  mkdirSync(`${dir}/${index}`)
  writeFileSync(`${dir}/${index}/SKILL.md`, 'x'.repeat(4000))
}
process.exitCode = require('node:child_process').spawnSync(command, args, { stdio: 'inherit' }).status
