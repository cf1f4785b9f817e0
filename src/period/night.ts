import { SEVERITIES, VERDICTS } from '../model/codes.ts'
import type { Digest } from '../model/evidence/index.ts'
import { countBy, uniqueBy } from '../model/lists.ts'
import type { Night, NightGuest } from '../model/night.ts'
import { DEFAULT_TARGET_PERCENT } from '../model/policy.ts'
import type { GuestReport } from '../model/report/guest.ts'
import type { Report } from '../model/report/index.ts'
import { secondsOf } from '../proxmox/time.ts'

function nightGuest(guest: GuestReport, requirements: number): NightGuest {
  const { vmid, type, name, verdict, reasons, cause, createdAt, waiver } = guest
  return {
    vmid,
    type,
    name,
    verdict,
    requirements,
    ...(reasons.length > 0 && { reasons }),
    ...(cause && { cause }),
    ...(createdAt && { createdAt: secondsOf(createdAt) }),
    ...(waiver && { waiver }),
  }
}

function sitePolicyOf({ policy, sources, infrastructure }: Report): Night['sitePolicy'] {
  const known = new Set([...sources.map(({ name }) => name), ...infrastructure.storages.map(({ id }) => id)])
  const own = (names: string[]) =>
    names
      .filter((name) => known.has(name))
      .sort()
      .join(', ')
  return { ...policy.thresholds, intermittent: own(policy.intermittent), offSite: own(policy.offSite) }
}

const waivedFindingsOf = ({ waivedFindings, policy }: Report): Night['waivedFindings'] =>
  waivedFindings.map(({ code, subject, waiver: reason }) => {
    const applied = policy.waivers.findLast(
      (waiver) => waiver.finding === code && waiver.reason === reason && (waiver.subject ?? subject) === subject,
    )
    return { code, subject, reason, until: applied?.until ?? null }
  })

export function nightOf(report: Report): Night {
  const { complete, summary, findings, guests, visibility, policy, restoreTests } = report
  const textOf = (value: object) => JSON.stringify(value)
  const requirements = uniqueBy(
    guests.map((guest) => guest.requirements),
    textOf,
  )
  const texts = requirements.map(textOf)
  return {
    complete,
    verdicts: summary.verdicts,
    criticalFindings: findings.filter(({ severity }) => severity === 'critical').length,
    guestsByUrgency: countBy(
      SEVERITIES,
      guests.flatMap(({ urgency }) => urgency ?? []),
    ),
    guestsComplete: visibility.guests === 'read',
    guests: guests.map((guest) => nightGuest(guest, texts.indexOf(textOf(guest.requirements)))),
    requirements,
    targetPercent: policy.defaults.targetPercent ?? DEFAULT_TARGET_PERCENT,
    sitePolicy: sitePolicyOf(report),
    waivedFindings: waivedFindingsOf(report),
    // A declared test that counts for no guest here may belong to another cluster.
    restoreTests: restoreTests
      .filter(({ source, testOf }) => source === 'task' || testOf !== null)
      .map(({ at, name: _name, ...test }) => ({ ...test, time: secondsOf(at) })),
  }
}

/**
 * Builds the night for older evidence that was stored without one. The verdicts and reasons are the stored ones. The
 * replay adds what the digest lacks: the policy, the restore tests, completeness and the critical findings.
 */
export function earlierNight(digest: Digest, replay: Report): Night {
  const { guestsByUrgency: _replayed, ...today } = nightOf(replay)
  const replayed = new Map(today.guests.map((guest) => [guest.vmid, guest]))
  const guests = digest.guests.map(({ vmid, type, name, verdict, reasons }): NightGuest => {
    const { createdAt, requirements, waiver } = replayed.get(vmid) ?? {}
    return { vmid, type, name, verdict, reasons, createdAt, requirements, ...(verdict === 'exempt' && { waiver }) }
  })
  const verdicts = countBy(
    VERDICTS,
    guests.map(({ verdict }) => verdict),
  )
  return { ...today, verdicts, guestsComplete: digest.guestsComplete, guests }
}
