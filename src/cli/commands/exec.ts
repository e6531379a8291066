import type { Command } from 'commander'

export function registerExec(_program: Command): void {}
