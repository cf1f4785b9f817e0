/** The start time in a PBS task id: `UPID:node:pid:pstart:taskid:starttime:type:id:authid:`. */
export function pbsUpidStart(upid: string): number | null {
  const hex = /^UPID:[^:]+(?::[0-9a-f]+){3}:([0-9a-f]{8}):/i.exec(upid)?.[1]
  return hex ? Number.parseInt(hex, 16) : null
}

export type TaskOutcome = 'success' | 'failure' | 'undetermined'

/** Any status text but these three is the error itself. */
export function taskOutcome(status: string): TaskOutcome {
  if (status === 'OK' || /^WARNINGS: \d+$/.test(status)) return 'success'
  return status === 'unexpected status' ? 'undetermined' : 'failure'
}
