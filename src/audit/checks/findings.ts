import { FINDING_CODES, type FindingCode, SEVERITIES } from '../../model/codes.ts'
import { controlsOf } from '../../model/controls.ts'
import { by } from '../../model/lists.ts'
import type { Waiver } from '../../model/policy.ts'
import type { Report } from '../../model/report/index.ts'
import type { Finding } from '../../model/report/items.ts'
import { dayNumber, isoDate, secondsOf } from '../../proxmox/time.ts'
import { hasExpired } from '../inventory/policy.ts'
import type { Facts, Hit } from './check.ts'
import { RULES } from './index.ts'
import { matchesNothing } from './policy/policy-matches-nothing.ts'

function findingOf(code: FindingCode, hit: Hit): Finding {
  const rule = RULES[code]
  const {
    severity,
    subject,
    component = rule.component,
    topic = rule.topic,
    host = null,
    vmids = [],
    details = {},
  } = hit
  return { code, severity, component, subject, host, vmids, details, topic, controls: topic ? controlsOf(topic) : [] }
}

/** A waiver whose finding is mended is no fault. One that misses every finding of its code is most likely mistyped. */
function misdirectedWaivers(waivers: Waiver[], findings: Finding[]): Finding[] {
  return waivers.flatMap(({ finding, subject }) => {
    const subjects = findings.filter(({ code }) => code === finding).flatMap((found) => found.subject ?? [])
    const unwaived = subjects.filter(
      (real) => !waivers.some((other) => other.finding === finding && (other.subject ?? real) === real),
    )
    if (subject === null || subjects.includes(subject) || unwaived.length === 0) return []
    return findingOf('policy-matches-nothing', matchesNothing('waiver', `${finding}: ${subject}`, subject, unwaived))
  })
}

/** Accepting one loss of backups must not hide the next, so a critical one takes the day on which it was noticed. */
function covers({ finding: code, subject, noticed }: Waiver, finding: Finding, zone: string): boolean {
  if (code !== finding.code || (subject ?? finding.subject) !== finding.subject) return false
  if (code !== 'backups-vanished') return true
  if (noticed === undefined) return finding.severity !== 'critical'
  return noticed === isoDate(dayNumber(secondsOf(`${finding.details.noticedAt}`), zone))
}

/** Runs every rule, and sets aside the findings that a waiver covers. */
export function findingsOf(facts: Facts): Pick<Report, 'findings' | 'waivedFindings'> {
  const { evidence } = facts.site
  const found = FINDING_CODES.flatMap((code) => RULES[code].check(facts).map((hit) => findingOf(code, hit)))
  const waivers = evidence.policy.waivers.filter((waiver) => !hasExpired(waiver, evidence))
  const all = [...found, ...misdirectedWaivers(waivers, found)]
  const result: ReturnType<typeof findingsOf> = { findings: [], waivedFindings: [] }
  for (const finding of all.sort(by(({ severity }) => SEVERITIES.indexOf(severity)))) {
    const waiver = waivers.find((candidate) => covers(candidate, finding, evidence.timeZone))
    if (waiver) result.waivedFindings.push({ ...finding, waiver: waiver.reason })
    else result.findings.push(finding)
  }
  return result
}
