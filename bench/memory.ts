import { readdirSync, readFileSync } from 'node:fs'

function procFile(pid: number | string, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8')
  } catch {
    return ''
  }
}

const megabytes = (text: string, field: string) =>
  (Number(new RegExp(`^${field}:\\s+(\\d+)`, 'm').exec(text)?.[1] ?? 0) * 1024) / 1e6

function familyOf(root: number): number[] {
  const parents = readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map((pid) => [Number(pid), Number(/\) . (\d+)/.exec(procFile(pid, 'stat'))?.[1])] as const)
  const family = new Set([root])
  for (const member of family) for (const [pid, parent] of parents) if (parent === member) family.add(pid)
  return [...family]
}

/** Follows a process's own peak, as the kernel keeps it, and samples its sum with the browser's. Linux only. */
export function watchMemory(pid: number): () => { nodeMb: number; totalMb: number } {
  const peak = { nodeMb: 0, totalMb: 0 }
  const own = setInterval(() => {
    peak.nodeMb = Math.max(peak.nodeMb, megabytes(procFile(pid, 'status'), 'VmHWM'))
  }, 20)
  const all = setInterval(() => {
    // Anonymous memory only, since the browser's processes share their code.
    peak.totalMb = Math.max(
      peak.totalMb,
      familyOf(pid).reduce((sum, member) => sum + megabytes(procFile(member, 'status'), 'RssAnon'), 0),
    )
  }, 250)
  return () => {
    clearInterval(own)
    clearInterval(all)
    return peak
  }
}
