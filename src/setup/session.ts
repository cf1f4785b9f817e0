import type { Dialogue } from './dialogue.ts'
import type { Draft } from './draft.ts'
import type { Host } from './host.ts'

/** What each step of the setup works with. */
export interface Session {
  dialogue: Dialogue
  draft: Draft
  host: Host
  now: number
}
