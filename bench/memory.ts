import { readdirSync, readFileSync, readlinkSync } from 'node:fs'

/** Reading /proc fails for a process that has just ended. */
function orElse<T>(fallback: T, read: () => T): T {
  try {
    return read()
  } catch {
    return fallback
  }
}

const procFile = (path: string) => orElse('', () => readFileSync(`/proc/${path}`, 'utf8'))

const megabytes = (status: string, field: string) =>
  (Number(new RegExp(`^${field}:\\s+(\\d+)`, 'm').exec(status)?.[1] ?? 0) * 1024) / 1e6

/** A child is listed under the thread that started it, and Chromium starts its children from a separate thread. */
function withDescendants(pid: string): string[] {
  const threads = orElse([], () => readdirSync(`/proc/${pid}/task`))
  const children = threads.flatMap((thread) => procFile(`${pid}/task/${thread}/children`).split(' ').filter(Boolean))
  return [pid, ...children.flatMap(withDescendants)]
}

const isNode = (pid: string) => orElse('', () => readlinkSync(`/proc/${pid}/exe`)) === process.execPath

export interface PeakMemory {
  /** The anonymous memory of the Node processes, plus their shared code, counted once. */
  nodeMb: number
  /** The anonymous and shared memory of all processes. */
  totalMb: number
}

/** Samples a process and all that it starts. Linux only. */
export function watchMemory(pid: number, sampleMs: number): () => PeakMemory {
  const peak = { nodeMb: 0, totalMb: 0 }
  const timer = setInterval(() => {
    const family = withDescendants(`${pid}`).map((member) => ({ member, status: procFile(`${member}/status`) }))
    const sum = (some: typeof family, field: string) =>
      some.reduce((total, { status }) => total + megabytes(status, field), 0)
    const nodes = family.filter(({ member }) => isNode(member))
    peak.nodeMb = Math.max(peak.nodeMb, sum(nodes.slice(0, 1), 'RssFile') + sum(nodes, 'RssAnon'))
    peak.totalMb = Math.max(peak.totalMb, sum(family, 'RssAnon') + sum(family, 'RssShmem'))
  }, sampleMs)
  return () => {
    clearInterval(timer)
    return peak
  }
}
