import type { Command } from 'commander'

export function registerCredentials(_program: Command): void {}
