import type { Night, NightTest } from '../model/night.ts'
import type { DayRange, Period } from '../model/period.ts'
import { dayNumber, isoTime } from '../proxmox/time.ts'
import type { GuestTimelines, TrackedGuest } from './guest-timelines.ts'

/** The restore tests made within a range. Each night repeats those of the nights before. */
export class TestLog {
  readonly #tests = new Map<string, { test: NightTest; tracked: TrackedGuest | undefined }>()
  readonly #isInRange: (time: number) => boolean

  constructor({ from, to }: DayRange, zone: string) {
    this.#isInRange = (time) => dayNumber(time, zone) >= from && dayNumber(time, zone) <= to
  }

  /** Takes a night once the roll has. */
  add({ restoreTests }: Night, timelines: GuestTimelines): void {
    for (const test of restoreTests.filter(({ time }) => this.#isInRange(time))) {
      const { source, time, vmid, result, testOf } = test
      // A task is the same one once it has ended, and once its guest is gone.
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
