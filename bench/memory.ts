import { readFileSync } from 'node:fs'

const SAMPLE_MS = 200

/** Empty for a process that has just ended. */
function procFile(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, 'utf8')
  } catch {
    return ''
  }
}

const megabytes = (status: string, field: string) =>
  (Number(new RegExp(`^${field}:\\s+(\\d+)`, 'm').exec(status)?.[1] ?? 0) * 1024) / 1e6

function familyOf(pid: string): string[] {
  const children = procFile(`${pid}/task/${pid}/children`).split(' ').filter(Boolean)
  return [pid, ...children.flatMap(familyOf)]
}

/** Samples a process and all that it starts. Linux only. */
export function watchMemory(pid: number): () => { nodeMb: number; totalMb: number } {
  const peak = { nodeMb: 0, totalMb: 0 }
  const timer = setInterval(() => {
    const statuses = familyOf(`${pid}`).map((member) => procFile(`${member}/status`))
    const sum = (some: string[], field: string) => some.reduce((total, status) => total + megabytes(status, field), 0)
    const nodes = statuses.filter((status) => /^Name:\s+node/.test(status))
    // Processes of one program share its code, which is counted once for Node and left out for the browser.
    const code = megabytes(nodes[0] ?? '', 'RssFile')
    peak.nodeMb = Math.max(peak.nodeMb, code + sum(nodes, 'RssAnon'))
    peak.totalMb = Math.max(peak.totalMb, code + sum(statuses, 'RssAnon'))
  }, SAMPLE_MS)
  return () => {
    clearInterval(timer)
    return peak
  }
}
