const KINDS: Record<string, string> = { 'python-package': 'Python package', 'npm-package': 'npm package' }

export const describeKind = (kind: string): string => KINDS[kind] ?? kind

/** Such as `Python package pyyaml`. */
export function describeNeed({ kind, name }: { kind: string; name: string }): string {
  return `${describeKind(kind)} ${name}`
}

/** Needs in words, with those that one command gets on one line. */
export function groupByCommand(
  needs: { kind: string; name: string; command?: string }[],
): [what: string, command?: string][] {
  return [...new Set(needs.map(({ command }) => command))].map((command) => [
    needs.flatMap((need) => (need.command === command ? describeNeed(need) : [])).join(', '),
    command,
  ])
}
