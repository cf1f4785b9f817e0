import { dayOfDate } from '../src/model/period.ts'
import { DEFAULT_POLICY } from '../src/model/policy.ts'
import { periodOf } from '../src/period/index.ts'
import { DAY, HOUR } from '../src/proxmox/time.ts'

/** Day 1 of the periods below is 1 June 2026. */
export const timeOf = (day, hour = 7) => (dayOfDate('2026-05-31') + day) * DAY + hour * HOUR

const STATES = {
  P: { verdict: 'protected' },
  R: { verdict: 'at-risk', reasons: ['last-run-failed'], cause: 'guest-locked' },
  L: { verdict: 'at-risk', reasons: ['overdue'], cause: 'run-missed' },
  U: { verdict: 'unprotected', reasons: ['no-restore-point'], cause: 'no-job' },
  K: { verdict: 'unknown', reasons: ['evidence-missing'], cause: 'evidence-missing' },
  E: { verdict: 'exempt', reasons: ['not-planned'], waiver: { reason: 'Rebuilt from code', until: null } },
}
export const guest = (vmid, letter, more) => ({
  vmid,
  type: 'qemu',
  name: `guest-${vmid}`,
  requirements: 0,
  ...STATES[letter],
  ...more,
})

export function report(day, guests, { hour, cluster = 'main', fault, estate, formatVersion = 2, ...more } = {}) {
  const night = {
    complete: true,
    guestsComplete: true,
    guests,
    requirements: [DEFAULT_POLICY.defaults],
    targetPercent: 98,
    sitePolicy: {},
    waivedFindings: [],
    restoreTests: [],
    ...more,
  }
  return {
    cluster,
    namedThen: cluster,
    collectedAt: timeOf(day, hour),
    file: `${cluster}-${day}`,
    evidenceHash: `evidence-${day}`,
    manifestHash: `manifest-${day}`,
    open: () => (fault ? { night: null, fault } : { night, formatVersion, estate }),
  }
}

/**
 * A report for each column, from day `first`, and a guest for each row, from VMID 100. A space is a guest that is not there.
 * In the first row `-` is a day with no report, `x` a damaged one, and `?` a guest that a partial list lacks.
 */
export function reportsOf(rows, { first = 1, ...more } = {}) {
  return [...rows[0]].flatMap((mark, column) => {
    const guests = rows.flatMap((row, index) => (row[column] in STATES ? guest(100 + index, row[column]) : []))
    const fault = mark === 'x' ? 'evidence-changed' : undefined
    return mark === '-' ? [] : report(first + column, guests, { fault, guestsComplete: mark !== '?', ...more })
  })
}

export const periodFrom = (reports, days, more) =>
  periodOf(
    reports.toSorted((a, b) => a.collectedAt - b.collectedAt),
    {
      from: timeOf(1, 0) / DAY,
      to: timeOf(days, 0) / DAY,
      now: timeOf(2000),
      timeZone: 'UTC',
      demo: false,
      only: [],
      ...more,
    },
  )
