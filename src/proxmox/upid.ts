const PBS_UPID = /^UPID:([^:]+)(?::[0-9a-f]+){3}:([0-9a-f]{8}):(?:[^:]*:([^:]*):)?/i

/** In a task id, `-` stands for a slash and `\xNN` for other special characters. */
export const unescapeTaskId = (id: string): string =>
  id.replace(/\\x([0-9a-f]{2})/gi, (_escape, hex) => String.fromCharCode(Number.parseInt(hex, 16)))

/** A PBS task id: `UPID:node:pid:pstart:taskid:starttime:type:id:authid:`. Most tasks' ids open with their datastore. */
export function parsePbsUpid(upid: string): { node: string; start: number; store: string } | null {
  const [, node, start, id = ''] = PBS_UPID.exec(upid) ?? []
  if (!node || !start) return null
  const [store = ''] = unescapeTaskId(id).split(':')
  return { node, start: Number.parseInt(start, 16), store }
}

export type TaskOutcome = 'success' | 'failure' | 'undetermined'

/** Any status other than these three is the error message of a failed task. */
export function taskOutcome(status: string): TaskOutcome {
  if (status === 'OK' || /^WARNINGS: \d+$/.test(status)) return 'success'
  return status === 'unexpected status' ? 'undetermined' : 'failure'
}
