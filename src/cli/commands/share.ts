import type { Command } from 'commander'

export function registerShare(_program: Command): void {}
