// `launch.cjs <home> <count> <command…>` does what any run must: it writes a SKILL.md for each skill, listens for the
// command's calls, starts it, and then asks the Pod whether the skills have changed. It reads and checks nothing.
const { mkdirSync, mkdtempSync, writeFileSync } = require('node:fs')
const [home, count, command, ...args] = process.argv.slice(2)
const dir = mkdtempSync(`${process.env.TMPDIR}/floor-`)
for (let index = 0; index < count; index++) {
  mkdirSync(`${dir}/${index}`)
  writeFileSync(`${dir}/${index}/SKILL.md`, 'x'.repeat(4000))
}
require('node:http')
  .createServer()
  .listen(0, '127.0.0.1', () => {
    require('node:child_process')
      .spawn(command, args, { stdio: 'inherit' })
      .on('exit', (status) => process.exit(status))
    require('./pod.cjs').openPod(home).revalidate()
  })
