import type { PbsJob, SyncJob } from '../../model/evidence/pbs.ts'
import type { Guest } from '../../model/evidence/pve.ts'
import { groupBy, maxBy } from '../../model/lists.ts'
import { causesOf, seen } from '../../model/part.ts'
import type { Requirements } from '../../model/policy.ts'
import { type SyncLink, samePlace } from '../../model/topology.ts'
import { groupName } from '../../proxmox/backup-names.ts'
import { passesGroupFilter } from '../../proxmox/group-filter.ts'
import { HOUR } from '../../proxmox/time.ts'
import type { Auditor } from '../site/auditor.ts'
import { type Doubt, doubt } from '../site/doubt.ts'
import { endOf, type Run, startOf } from '../site/runs.ts'
import { EARLY_START } from '../site/schedules.ts'
import type { Target } from '../site/targets/target.ts'
import type { JudgedPlan } from './plans.ts'
import type { Holdings, RestorePoint } from './restore-points.ts'
import type { OnTape } from './tape-copies.ts'

/** A datastore, storage or media set that holds a restore point. */
export interface Copy {
  newest: RestorePoint
  /** Whether only a sync job writes it. */
  synced: boolean
  current: boolean
  /** The sync or tape job that should have brought it something newer. */
  behind: { server: string; job: PbsJob } | undefined
  tape?: Omit<OnTape, 'newest'>
}

export interface Copies {
  copies: Copy[]
  /** What could hide a copy, beside what could hide a restore point. */
  copyDoubts: Doubt[]
  /** They carry no cause, since a gap in tape data leaves the report complete. */
  tapeDoubts: Doubt[]
  mayBeOnOlderTapes: boolean
}

interface Context extends Holdings {
  guest: Guest
  runs: Run[]
  plans: JudgedPlan[]
  requirements: Requirements
}

/** How long a backup is taken to have run when no log tells. */
const USUAL_LENGTH = HOUR

/** Whether each target is as recent as what feeds it should have made it. */
class Feeds {
  readonly #auditor: Auditor
  readonly #context: Context

  constructor(auditor: Auditor, context: Context) {
    this.#auditor = auditor
    this.#context = context
  }

  /** The sync jobs that bring this guest's group to a target. */
  linksInto({ place }: Target): SyncLink[] {
    const links = place ? this.#auditor.site.linksInto(place) : []
    return links.filter((link) => carries(link, this.#context.guest))
  }

  isCurrent({ time, target }: RestorePoint, via: Target[] = []): boolean {
    const { guest, plans, requirements, holdings } = this.#context
    if (guest.template || this.#auditor.site.now - time <= requirements.rpo) return true
    if (plans.some((plan) => plan.target === target && plan.due !== null && time >= plan.due - EARLY_START)) return true
    return this.linksInto(target).some((link) => {
      const source = this.#auditor.targets.at(link.from)
      const original = via.includes(source) ? undefined : holdings.get(source)?.points[0]
      const owed = this.owedBy(link)
      return original && owed !== null && time >= owed && this.isCurrent(original, [...via, target])
    })
  }

  /** The time of the newest backup that a link's last due run should have brought; null if nothing tells. */
  owedBy(
    link: SyncLink,
    until = this.#auditor.site.now - this.#context.requirements.grace,
    via: SyncLink[] = [],
  ): number | null {
    const { site, schedules, targets } = this.#auditor
    const due = schedules.lastStart(link.job.schedule, seen(site.server(link.server)?.zone), until)
    if (typeof due !== 'number' || via.includes(link)) return null
    const source = targets.at(link.from)
    const [upstream] = this.linksInto(source)
    const isWrittenTo = this.#context.plans.some(({ target }) => target === source)
    if (upstream && !isWrittenTo) return this.owedBy(upstream, due, [...via, link])
    return this.#readyAt(source, due, link.job) ?? this.#scheduledBefore(source, due)
  }

  /** A set is current while no tape job owes a newer one. Only the newest set can be behind: the others are meant to age. */
  onTape({ newest, ...tape }: OnTape, isNewest: boolean): Copy {
    const { site, schedules, targets, tapes } = this.#auditor
    const { guest, requirements, holdings } = this.#context
    const { from } = tape
    const source = targets.at(from)
    const owed = tapes.jobsTaking(from, guest).flatMap((job) => {
      const due = schedules.lastStart(job.schedule, seen(site.server(from.server)?.zone), site.now - requirements.grace)
      const time =
        typeof due === 'number' ? (this.#readyAt(source, due, {}) ?? this.#scheduledBefore(source, due)) : null
      return time === null ? [] : { job, time }
    })
    const original = holdings.get(source)?.points[0]
    const keepsUp = original !== undefined && this.isCurrent(original) && owed.some(({ time }) => newest.time >= time)
    const current = keepsUp || this.isCurrent(newest)
    const late = !current && isNewest ? owed.find(({ time }) => newest.time < time) : undefined
    return { newest, tape, synced: false, current, behind: late && { server: from.server, job: late.job } }
  }

  /** The source may since have pruned what was its newest backup then, which a log still names. */
  #readyAt(source: Target, due: number, job: Pick<SyncJob, 'verifiedOnly' | 'encryptedOnly'>): number | null {
    const points = this.#context.holdings.get(source)?.points ?? []
    const readyTime = ({ time, run, backup }: RestorePoint) => {
      if (job.encryptedOnly && !backup.encrypted) return Number.POSITIVE_INFINITY
      if (job.verifiedOnly) return (backup.verifiedAt ?? Number.POSITIVE_INFINITY) + USUAL_LENGTH
      return run ? endOf(run) : time + USUAL_LENGTH
    }
    const takesAll = !job.verifiedOnly && !job.encryptedOnly
    const logged = this.#context.runs.filter(
      (run) => takesAll && run.target === source && run.result === 'success' && endOf(run) <= due,
    )
    const times = [
      ...points.filter((point) => readyTime(point) <= due).map(({ time }) => time),
      ...logged.map((run) => run.logged?.snapshotTime ?? startOf(run) - EARLY_START),
    ]
    return maxBy(times, (time) => time) ?? null
  }

  #scheduledBefore(source: Target, due: number): number | null {
    const { guest, plans, requirements } = this.#context
    const starts = plans
      .filter(({ target }) => target === source)
      .map(({ job }) => this.#auditor.schedules.lastStartOn(job, guest.node, due - requirements.grace))
      .filter((start) => typeof start === 'number')
    return starts.length > 0 ? Math.max(...starts) - EARLY_START : null
  }
}

const carries = ({ job }: SyncLink, guest: Guest) => passesGroupFilter(job.groupFilter ?? [], groupName(guest))

/** A sync job that could not be read or followed may make a copy that nothing shows. */
function doubtsOf({ site }: Auditor, guest: Guest, held: Target[]): Doubt[] {
  const lists = site.evidence.pbs.flatMap(({ syncJobs, remotes }) => [syncJobs, remotes])
  const leavesSight = (link: SyncLink) =>
    link.to === null && carries(link, guest) && held.some(({ place }) => place && samePlace(place, link.from))
  const unfollowed = held.some(({ copiedElsewhere }) => copiedElsewhere) || site.syncLinks.some(leavesSight)
  return unfollowed || lists.some(({ state }) => state !== 'read')
    ? [doubt('copies', null, lists.flatMap(causesOf))]
    : []
}

export function copiesOf(auditor: Auditor, context: Context, onTape: OnTape[]): Copies {
  const feeds = new Feeds(auditor, context)
  const newestOnEach = [...context.holdings.values()].flatMap(({ points }) => points[0] ?? [])
  const copies = newestOnEach.map((newest): Copy => {
    const links = feeds.linksInto(newest.target)
    const current = feeds.isCurrent(newest)
    const behind = current ? undefined : links.find((link) => newest.time < (feeds.owedBy(link) ?? 0))
    return { newest, synced: links.length > 0 && newest.run?.target !== newest.target, current, behind }
  })
  const newestOnTape = Math.max(0, ...onTape.map(({ newest }) => newest.time))
  copies.push(...onTape.map((held) => feeds.onTape(held, held.newest.time === newestOnTape)))
  copies.sort((a, b) => b.newest.time - a.newest.time)
  // Two namespaces of one datastore are one copy.
  const byLocation = [...groupBy(copies, ({ newest }) => newest.target.location).values()]
  return {
    copies: byLocation.map((alike) => alike.find(({ current }) => current) ?? alike[0]),
    tapeDoubts: newestOnEach.flatMap(({ target: { place } }) =>
      place && auditor.tapes.mayHide(place, context.guest) ? doubt('tapes', place.server) : [],
    ),
    mayBeOnOlderTapes: newestOnEach.some(({ target: { place } }) => place && auditor.tapes.hasOlderSets(place)),
    copyDoubts: doubtsOf(
      auditor,
      context.guest,
      newestOnEach.map(({ target }) => target),
    ),
  }
}
