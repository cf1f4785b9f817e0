import type { PbsJob, SyncJob } from '../../model/evidence/pbs.ts'
import type { Guest } from '../../model/evidence/pve.ts'
import { maxBy } from '../../model/lists.ts'
import { seen } from '../../model/part.ts'
import type { Requirements } from '../../model/policy.ts'
import type { Place, SyncLink } from '../../model/topology.ts'
import { guestId } from '../../proxmox/ids.ts'
import { HOUR } from '../../proxmox/time.ts'
import type { Inventory } from '../inventory/index.ts'
import { endOf, type Run, startOf } from '../inventory/runs.ts'
import { EARLY_START } from '../inventory/schedules.ts'
import { filterIncludes } from '../inventory/tapes.ts'
import type { Target } from '../inventory/targets/target.ts'
import type { JudgedPlan } from './plans.ts'
import type { GuestBackups, RestorePoint } from './restore-points.ts'
import type { OnTape } from './tape-copies.ts'

/** A datastore, storage or media set that holds a restore point. */
export interface Copy {
  newest: RestorePoint
  /** Whether it is only written by a sync job. */
  synced: boolean
  current: boolean
  /** The sync or tape job that should have copied a newer backup here. */
  behind: { server: string; job: PbsJob } | undefined
  tape?: Omit<OnTape, 'newest'>
}

export interface CopyContext extends GuestBackups {
  guest: Guest
  runs: Run[]
  plans: JudgedPlan[]
  requirements: Requirements
}

/** The assumed duration of a backup that has no log. */
const USUAL_LENGTH = HOUR

type Conditions = Pick<SyncJob, 'verifiedOnly' | 'encryptedOnly'>

/** The time from which a sync or tape job could have copied this backup. */
function readyTimeOf({ time, run, backup }: RestorePoint, job: Conditions): number {
  if (job.encryptedOnly && !backup.encrypted) return Number.POSITIVE_INFINITY
  if (job.verifiedOnly) return (backup.verifiedAt ?? Number.POSITIVE_INFINITY) + USUAL_LENGTH
  return run ? endOf(run) : time + USUAL_LENGTH
}

/** Decides whether each copy is as recent as its backup, sync or tape jobs should have made it. */
export class CopyFreshness {
  readonly #inventory: Inventory
  readonly #context: CopyContext

  constructor(inventory: Inventory, context: CopyContext) {
    this.#inventory = inventory
    this.#context = context
  }

  /** The sync jobs that copy this guest's backups to a target. */
  linksInto({ place }: Target): SyncLink[] {
    const links = place ? this.#inventory.site.linksInto(place) : []
    return links.filter((link) => filterIncludes(link.job, this.#context.guest))
  }

  /** Whether a sync job missed its last run only because its source or its target was away, as planned. */
  isExcused(link: SyncLink): boolean {
    const { site, schedules, presences } = this.#inventory
    const until = site.now - this.#context.requirements.grace
    const due = schedules.lastStart(link.job.schedule, seen(site.server(link.server)?.zone), until)
    const wasAway = (end: Place | null) =>
      end && typeof due === 'number' && presences.wasAwayAt(end, due, link.job.lastState)
    return Boolean(wasAway(link.from) || wasAway(link.to))
  }

  /**
   * Whether a sync job succeeded after a backup of the guest was ready, and yet its target has no backup of the guest.
   */
  copiedNothing({ from, to, job }: SyncLink): boolean {
    const { site, targets } = this.#inventory
    const { guest, backupsByTarget } = this.#context
    if (!to || job.lastState !== 'OK' || job.lastStart === null || !filterIncludes(job, guest)) return false
    const { content, groups } = site.listing(to)
    const readyAt = (point: RestorePoint) => readyTimeOf(point, job) + EARLY_START
    const wasReady = backupsByTarget
      .get(targets.at(from))
      ?.points.some((point) => readyAt(point) <= (job.lastStart ?? 0) && point.backup.basis === 'snapshot')
    // A synced snapshot keeps its original time, so if the source is itself a copy, it is unknown when the snapshot
    // arrived.
    const isOriginal = site.linksInto(from).length === 0
    return content?.state === 'read' && !groups.has(guestId(guest)) && isOriginal && wasReady === true
  }

  isCurrent({ time, target }: RestorePoint, via: Target[] = []): boolean {
    const { guest, plans, requirements, backupsByTarget } = this.#context
    if (guest.template || this.#inventory.site.now - time <= requirements.rpo) return true
    if (plans.some((plan) => plan.target === target && plan.due !== null && time >= plan.due - EARLY_START)) return true
    return this.linksInto(target).some((link) => {
      const source = this.#inventory.targets.at(link.from)
      const original = via.includes(source) ? undefined : backupsByTarget.get(source)?.points[0]
      const expected = this.expectedBackupTime(link)
      return original && expected !== null && time >= expected && this.isCurrent(original, [...via, target])
    })
  }

  /** The time of the latest backup that the sync job's last scheduled run should have copied. Null if it is unknown. */
  expectedBackupTime(
    link: SyncLink,
    until = this.#inventory.site.now - this.#context.requirements.grace,
    via: SyncLink[] = [],
  ): number | null {
    const { site, schedules, targets } = this.#inventory
    const due = schedules.lastStart(link.job.schedule, seen(site.server(link.server)?.zone), until)
    if (typeof due !== 'number' || via.includes(link)) return null
    const source = targets.at(link.from)
    const [upstream] = this.linksInto(source)
    const isWrittenTo = this.#context.plans.some(({ target }) => target === source)
    if (upstream && !isWrittenTo) return this.expectedBackupTime(upstream, due, [...via, link])
    return this.#readyAt(source, due, link.job) ?? this.#scheduledBefore(source, due)
  }

  /**
   * A media set is current if it has the backup that a tape job should have written last. Only the newest set can be
   * behind, since older sets are meant to be kept as they are.
   */
  onTape({ newest, ...tape }: OnTape, isNewest: boolean): Copy {
    const { site, schedules, targets, tapes } = this.#inventory
    const { guest, requirements, backupsByTarget } = this.#context
    const { from } = tape
    const source = targets.at(from)
    const expected = tapes.jobsTaking(from, guest).flatMap((job) => {
      const due = schedules.lastStart(job.schedule, seen(site.server(from.server)?.zone), site.now - requirements.grace)
      const time =
        typeof due === 'number' ? (this.#readyAt(source, due, {}) ?? this.#scheduledBefore(source, due)) : null
      return time === null ? [] : { job, time }
    })
    const original = backupsByTarget.get(source)?.points[0]
    const keepsUp =
      original !== undefined && this.isCurrent(original) && expected.some(({ time }) => newest.time >= time)
    const current = keepsUp || this.isCurrent(newest)
    const late = !current && isNewest ? expected.find(({ time }) => newest.time < time) : undefined
    return { newest, tape, synced: false, current, behind: late && { server: from.server, job: late.job } }
  }

  /**
   * The latest backup that was on the source at that time. It may have been pruned since, so the logs are searched too.
   */
  #readyAt(source: Target, due: number, job: Conditions): number | null {
    const points = this.#context.backupsByTarget.get(source)?.points ?? []
    const takesAll = !job.verifiedOnly && !job.encryptedOnly
    const logged = this.#context.runs.filter(
      (run) => takesAll && run.target === source && run.result === 'success' && endOf(run) <= due,
    )
    const times = [
      ...points.filter((point) => readyTimeOf(point, job) <= due).map(({ time }) => time),
      ...logged.map((run) => run.logged?.snapshotTime ?? startOf(run) - EARLY_START),
    ]
    return maxBy(times, (time) => time) ?? null
  }

  #scheduledBefore(source: Target, due: number): number | null {
    const { guest, plans, requirements } = this.#context
    const starts = plans
      .filter(({ target }) => target === source)
      .map(({ job }) => this.#inventory.schedules.lastStartOn(job, guest.node, due - requirements.grace))
      .filter((start) => typeof start === 'number')
    return starts.length > 0 ? Math.max(...starts) - EARLY_START : null
  }
}
