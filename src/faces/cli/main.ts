import { fail } from './failure.js'

// `skillpod add … 2>&1 | head` closes the pipe early, and a terminal can go away. The work still finishes.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', ({ code }: NodeJS.ErrnoException) => {
    if (code !== 'EPIPE' && code !== 'ECONNRESET') process.exitCode ||= 1
  })
}

const [command, ...args] = process.argv.slice(2)
const [word, separator, ...rest] = args
const isWord = word !== undefined && !word.startsWith('-')
const isOneWord = isWord && args.length === 1

// These are run most often, or a host waits for them, and their plain forms need no parser.
if (command === 'load' && isOneWord) import('./actions/load.js').then(({ load }) => load(word, {})).catch(fail)
else if (command === 'mcp' && (isOneWord || args.length === 0))
  import('./actions/mcp.js').then(({ mcp }) => mcp(word, {})).catch(fail)
else if (command === 'run' && isWord && separator === '--' && rest.length > 0)
  import('./actions/run.js').then(({ run }) => run(word, rest, { proxy: true })).catch(fail)
else if (command === 'list' && args.length === 0) import('./actions/list.js').then(({ list }) => list({})).catch(fail)
else if (command === 'hook') import('./actions/hook.js').then(({ hook }) => hook(args)).catch(fail)
else if (command === 'background')
  import('./actions/background.js').then(({ background }) => background(args)).catch(fail)
else void import('./program.js').then(({ runProgram }) => runProgram(process.argv))
