import { type Shortfall, SURVIVAL_CRITERIA, type SurvivalCriterion } from '../../model/codes.ts'
import type { Storage } from '../../model/evidence/pve.ts'
import { groupBy, unique } from '../../model/lists.ts'
import { seenRows } from '../../model/part.ts'
import type { GuestReport } from '../../model/report/guest.ts'
import type { Report } from '../../model/report/index.ts'
import { DAY } from '../../proxmox/time.ts'
import type { GuestCase } from '../guest/case.ts'
import type { Copy } from '../guest/copy-freshness.ts'
import { isLatelyVerified } from '../guest/restore-points.ts'
import { passedSince } from '../guest/restore-tests.ts'
import { hidingAnyBackup } from '../guest/verdict.ts'
import type { Inventory } from '../inventory/index.ts'
import type { Target } from '../inventory/targets/target.ts'
import type { DeletionRights, Truth } from './deletion-rights.ts'

/** True, or the reason why the criterion is not met. `unread` and `undeclared` mean that the answer is unknown. */
type Answer = true | Shortfall
export type Answers = Record<SurvivalCriterion, Answer>

const isUnknown = (answer: Answer) => answer === 'unread' || answer === 'undeclared'

/** True only when every threat is ruled out. */
function unlessThreatened(threats: [Truth, Shortfall][]): Answer {
  return threats.find(([holds]) => holds)?.[1] ?? (threats.some(([holds]) => holds === null) ? 'unread' : true)
}

/** Decides the 3-2-1-1-0 criteria: whether a guest's current copies would survive a fire or an intruder. */
export class SurvivalCriteria {
  readonly #inventory: Inventory
  readonly #rights: DeletionRights
  readonly #storages: Map<Target, Storage[]>

  constructor(inventory: Inventory, rights: DeletionRights) {
    this.#inventory = inventory
    this.#rights = rights
    this.#storages = groupBy(inventory.site.storages, ({ id }) => inventory.targets.storage(id).target)
  }

  of(guestCase: GuestCase): Answers {
    const { copies, copyBlindSpots, tapeBlindSpots } = guestCase
    const current = copies.filter((copy) => copy.current)
    const moreMayExist = hidingAnyBackup(guestCase).length + copyBlindSpots.length + tapeBlindSpots.length > 0
    /** A criterion is met if any one copy meets it. */
    const best = (answers: Answer[]): Answer => {
      if (answers.includes(true)) return true
      return answers.find(isUnknown) ?? (moreMayExist ? 'unread' : (answers[0] ?? 'no-copy'))
    }
    const atLeastTwo = (count: number, shortfall: Shortfall): Answer[] =>
      current.length === 0 ? [] : [count > 1 || shortfall]
    const offSite = best(current.map((copy) => this.#offSite(copy)))
    return {
      threeCopies: best(atLeastTwo(current.length, 'one-copy')),
      twoSystems: best(
        atLeastTwo(
          unique(current.map((copy) => this.#systemOf(copy))).length,
          current.length > 1 ? 'one-system' : 'one-copy',
        ),
      ),
      // No API shows where a server is, so this is unknown unless the policy declares what is off site.
      offSite: offSite === true || this.#inventory.site.evidence.policy.offSite.length > 0 ? offSite : 'undeclared',
      outOfReach: best(current.map((copy) => this.#outOfReach(copy, guestCase))),
      verified: best(
        current
          .filter(({ tape }, _index, all) => !tape || all.length === 1)
          .map((copy) => this.#verified(copy, guestCase)),
      ),
    }
  }

  #storageOf({ newest }: Copy): Storage | undefined {
    return this.#storages.get(newest.target)?.[0]
  }

  /**
   * Copies with the same result would be lost together. Two shares on one NAS are one system, whatever their protocols.
   */
  #systemOf(copy: Copy): string {
    const { target, backup, run } = copy.newest
    const { place, location } = target
    if (copy.tape) return 'tape'
    if (place) {
      const store = seenRows(this.#inventory.site.server(place.server)?.datastores).find(
        ({ name }) => name === place.store,
      )
      return store?.removable || store?.s3 ? location : `host ${place.server}`
    }
    const storage = this.#storageOf(copy)
    const host = storage?.pbs?.host ?? storage?.share?.split('/')[0]
    const node = backup.node ?? (storage?.shared ? undefined : run?.task.node)
    return host ? `host ${host}` : `${storage?.type ?? 'dir'} ${node ?? ''}`
  }

  #offSite({ tape, newest: { target } }: Copy): Answer {
    if (tape?.set.locations.every((location) => location.startsWith('vault-'))) return true
    const place = tape?.from ?? target.place
    const { site } = this.#inventory
    const storages = place ? this.#rights.storagesOn(place.server) : (this.#storages.get(target) ?? [])
    const names = [place?.server, ...storages.map(({ id }) => id)]
    return site.evidence.policy.offSite.some((name) => names.includes(name)) || 'on-site'
  }

  #outOfReach(copy: Copy, { guest }: GuestCase): Answer {
    const rights = this.#rights
    const { tape } = copy
    const { place } = copy.newest.target
    if (tape) {
      const { server } = tape.from
      if (!tape.set.locations.some((location) => location.startsWith('online-'))) return true
      return unlessThreatened([
        [rights.isHostedHere(server), 'hosted-here'],
        [rights.mayEraseTapes(server), 'account-can-delete'],
      ])
    }
    if (!place) {
      const pbs = this.#storageOf(copy)?.pbs
      if (!pbs) return 'file-storage'
      if (rights.isClusterHost(pbs.host)) return 'hosted-here'
      return pbs.username === 'root@pam' ? 'account-can-delete' : 'unread'
    }
    const unmounted = this.#inventory.absences.all.some(
      ({ subject, why }) => why === 'removable' && subject === copy.newest.target.location,
    )
    if (unmounted) return true
    return unlessThreatened([
      [rights.isHostedHere(place.server), 'hosted-here'],
      [rights.mayDelete(place, guest), 'account-can-delete'],
      [rights.inheritsDeletions(place, guest), 'deletions-propagate'],
    ])
  }

  #verified({ newest }: Copy, { backupsByTarget, requirements }: GuestCase): Answer {
    const { points = [], corrupt = [] } = backupsByTarget.get(newest.target) ?? {}
    if (corrupt.length > 0) return 'verification-failed'
    if (newest.backup.verified === null) return 'unread'
    return isLatelyVerified(points, this.#inventory.site.now - requirements.rpo) || 'not-verified'
  }
}

export function criteriaMet(answers: Answers): GuestReport['survival'] {
  const truth = (key: SurvivalCriterion) => (isUnknown(answers[key]) ? null : answers[key] === true)
  return {
    threeCopies: truth('threeCopies'),
    twoSystems: truth('twoSystems'),
    offSite: truth('offSite'),
    outOfReach: truth('outOfReach'),
    verified: truth('verified'),
  }
}

/** How many guests meet each criterion, and why the others do not. Exempt guests are left out. */
export function siteSurvival({ site }: Inventory, answers: Map<GuestCase, Answers>): Report['survival'] {
  const judged = [...answers].filter(([{ verdict }]) => verdict !== 'exempt')
  const criteria = SURVIVAL_CRITERIA.map((key) => {
    const byAnswer = [...groupBy(judged, ([, own]) => own[key])]
    const count = (test: (answer: Answer) => boolean) => judged.filter(([, own]) => test(own[key])).length
    const shortfalls = byAnswer.flatMap(([cause, alike]) =>
      cause === true ? [] : { cause, vmids: alike.map(([{ guest }]) => guest.vmid) },
    )
    return {
      key,
      met: count((answer) => answer === true),
      notMet: count((answer) => answer !== true && !isUnknown(answer)),
      unknown: count(isUnknown),
      shortfalls: shortfalls.sort((a, b) => b.vmids.length - a.vmids.length),
    }
  })
  const { defaults, thresholds } = site.evidence.policy
  const testPeriod = defaults.restoreTestEvery ?? thresholds.restoreTestDays * DAY
  const tested = judged.filter(([guestCase]) => passedSince(guestCase, site.now - testPeriod)).length
  return { guests: judged.length, criteria, tested, testPeriod }
}
