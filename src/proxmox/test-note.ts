import { secondsOf } from './time.ts'

/** What a restore-testing tool wrote on a snapshot. Its time has no zone. */
export interface TestNote {
  result: 'success' | 'failure'
  wall: number
  reason: string | null
}

const LONGEST_REASON = 200
// PVE Backup Proofing: `[name · ]PBP VERDICT YYYY-MM-DD HH:MM · reason`. Its `ERROR` says nothing of the backup.
const LINE = /(?:^|· )PBP (PROVEN|BOOTED|FAILED) (\d{4}-\d\d-\d\d) (\d\d:\d\d)(?: · (.*))?\s*$/m

/** Null for a note that holds no result. Nothing else of the note is kept. */
export function testNoteIn(comment: string): TestNote | null {
  const [, verdict, date, clock, reason] = LINE.exec(comment.slice(0, 2000)) ?? []
  const wall = secondsOf(`${date}T${clock}:00Z`)
  if (!(verdict && wall >= 0)) return null
  return {
    result: verdict === 'FAILED' ? 'failure' : 'success',
    wall,
    reason: reason?.trim().slice(0, LONGEST_REASON) || null,
  }
}
