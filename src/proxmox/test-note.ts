import { secondsOf } from './time.ts'

/** What a restore-testing tool wrote on a snapshot. Its time has no zone. */
export interface TestNote {
  result: 'success' | 'failure'
  wall: number
  reason: string | null
}

const LONGEST_NOTE = 4000
const LONGEST_REASON = 200
// PVE Backup Proofing: `[name · ]PBP VERDICT YYYY-MM-DD HH:MM · reason`. Its `ERROR` says nothing of the backup.
const LINE = /(?:^|· )PBP (PROVEN|BOOTED|FAILED) (\d{4}-\d\d-\d\d) (\d\d:\d\d)(?: · (.*))?\s*$/gm

/** The newest result in a note, if it holds any. Nothing else of the note is kept. */
export function testNoteIn(comment: string): TestNote | null {
  const notes = [...comment.slice(0, LONGEST_NOTE).matchAll(LINE)].flatMap(
    ([, verdict, date, clock, reason]): TestNote[] => {
      const wall = secondsOf(`${date}T${clock}:00Z`)
      const result = verdict === 'FAILED' ? 'failure' : 'success'
      return wall >= 0 ? [{ result, wall, reason: reason?.trim().slice(0, LONGEST_REASON) || null }] : []
    },
  )
  return notes.sort((a, b) => b.wall - a.wall || a.result.localeCompare(b.result))[0] ?? null
}
