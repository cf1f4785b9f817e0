import type { Night, NightTest } from '../model/night.ts'
import type { DayRange, Period } from '../model/period.ts'
import { dayNumber, isoTime } from '../proxmox/time.ts'
import type { GuestTimelines, TrackedGuest } from './guest-timelines.ts'

/** The restore tests made within a range of days, without duplicates: each night repeats the earlier tests. */
export class TestLog {
  readonly #tests = new Map<string, { test: NightTest; tracked: TrackedGuest | undefined }>()
  readonly #isInRange: (time: number) => boolean

  constructor({ from, to }: DayRange, zone: string) {
    this.#isInRange = (time) => dayNumber(time, zone) >= from && dayNumber(time, zone) <= to
  }

  /** The night must have been added to `timelines` first. */
  add({ restoreTests }: Night, timelines: GuestTimelines): void {
    for (const test of restoreTests.filter(({ time }) => this.#isInRange(time))) {
      const { source, time, vmid, result, testOf } = test
      // A task's key leaves out its result and its guest, since both can change from one night to the next.
      const key = `${source} ${time} ${vmid} ${source === 'task' ? '' : result}`
      const tracked = this.#tests.get(key)?.tracked ?? (testOf === null ? undefined : timelines.guestWithVmid(testOf))
      this.#tests.set(key, { test, tracked })
    }
  }

  list(cluster: string): Period['restoreTests'] {
    return [...this.#tests.values()].map(({ test: { time, ...test }, tracked }) => ({
      cluster,
      at: isoTime(time),
      ...test,
      testOf: tracked?.vmid ?? test.testOf,
      name: tracked?.name ?? null,
    }))
  }
}
