import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { text } from 'node:stream/consumers'

export const settings = { quick: false }
/** A quick benchmark ends a race once it has had both of these. */
const ENOUGH = { rounds: 3, ms: 3000 }

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1]

export async function timed(work) {
  const started = performance.now()
  await work()
  return performance.now() - started
}

/**
 * The median time of each side. The sides take turns, after one round that is not counted, so that they meet the same
 * noise. A side that returns a number has timed itself, and one that returns `{start, load}` has timed two things.
 */
export async function race(rounds, sides) {
  const times = Object.fromEntries(Object.keys(sides).map((name) => [name, []]))
  const raceStarted = performance.now()
  for (let round = 0; round <= rounds; round++) {
    if (settings.quick && round > ENOUGH.rounds && performance.now() - raceStarted > ENOUGH.ms) break
    for (const [name, side] of Object.entries(sides)) {
      const started = performance.now()
      const own = await side()
      if (round > 0) times[name].push(typeof own === 'number' || own?.start ? own : performance.now() - started)
    }
  }
  const middle = (values) =>
    typeof values[0] === 'number'
      ? median(values)
      : { start: median(values.map(({ start }) => start)), load: median(values.map(({ load }) => load)) }
  return Object.fromEntries(Object.entries(times).map(([name, values]) => [name, middle(values)]))
}

/** Runs a program to its end, and returns its stdout. */
export async function runProgram(program, args, options) {
  const child = spawn(program, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] })
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')])
  if (code !== 0) throw new Error(`${program} ${args.join(' ')} ended with ${code}:\n${stdout}${stderr}`)
  return stdout
}

export const ms = (value) =>
  value >= 10_000 ? `${(value / 1000).toFixed(1)} s` : `${value.toFixed(value < 20 ? 1 : 0)} ms`
export const mb = (bytes) => `${Math.round(bytes / 1e6)} MB`

const verdict = (isMet) => (isMet ? 'met' : '**missed**')
const times = (ratio) => `${ratio.toFixed(ratio < 10 ? 2 : 0)}×`

export function row(...cells) {
  console.log(`| ${cells.join(' | ')} |`)
}

export function heading(title) {
  console.log(`\n### ${title}\n`)
  row('Work', 'skillpod', 'Beside', 'Ratio', 'Target', '')
  row(...Array(6).fill('---'))
}

export function within(work, ours, label, theirs, limit) {
  row(
    work,
    ms(ours),
    `${label}: ${ms(theirs)}`,
    times(ours / theirs),
    `at most ${limit}×`,
    verdict(ours / theirs <= limit),
  )
}

/** With no `limit`, it has no target. */
export function withinMs(work, ours, label, theirs, limit) {
  const extra = ours - theirs
  const shown = `${extra < 0 ? '-' : '+'}${ms(Math.abs(extra))}`
  const target = limit ? [`at most +${limit} ms`, verdict(extra <= limit)] : ['', '']
  row(work, ms(ours), `${label}: ${ms(theirs)}`, shown, ...target)
}

/** A comparison that has no target, and explains another. */
export function beside(work, ours, label, theirs) {
  row(work, ms(ours), `${label}: ${ms(theirs)}`, times(ours / theirs), '', '')
}

/** With no `factor`, it has no target. */
export function faster(work, ours, label, theirs, factor) {
  const target = factor ? [`${factor}× faster`, verdict(theirs / ours >= factor)] : ['', '']
  row(work, ms(ours), `${label}: ${ms(theirs)}`, `${times(theirs / ours)} faster`, ...target)
}

export function atMost(work, value, limit, show = String) {
  row(work, show(value), '', '', limit === 0 ? show(0) : `at most ${show(limit)}`, verdict(value <= limit))
}
