import { FINDING_CODES, SEVERITIES } from '../../model/codes.ts'
import { by } from '../../model/lists.ts'
import type { Report } from '../../model/report/index.ts'
import type { Finding } from '../../model/report/items.ts'
import { RULES } from '../rules/index.ts'
import type { Facts } from '../rules/rule.ts'
import { hasLapsed } from '../site/policy.ts'
import { controlsOf } from './controls.ts'

/** Runs every rule, and sets aside the findings that a waiver covers. */
export function findingsOf(facts: Facts): Pick<Report, 'findings' | 'waivedFindings'> {
  const { evidence } = facts.site
  const all = FINDING_CODES.flatMap((code) => {
    const rule = RULES[code]
    return rule.check(facts).map((hit): Finding => {
      const {
        severity,
        subject,
        component = rule.component,
        topic = rule.topic,
        host = null,
        vmids = [],
        details = {},
      } = hit
      return {
        code,
        severity,
        component,
        subject,
        host,
        vmids,
        details,
        topic,
        controls: topic ? controlsOf(topic) : [],
      }
    })
  })

  const waivers = evidence.policy.waivers.filter((waiver) => !hasLapsed(waiver, evidence))
  const result: ReturnType<typeof findingsOf> = { findings: [], waivedFindings: [] }
  for (const finding of all.sort(by(({ severity }) => SEVERITIES.indexOf(severity)))) {
    const waiver = waivers.find(
      ({ finding: code, subject }) => code === finding.code && (subject ?? finding.subject) === finding.subject,
    )
    if (waiver) result.waivedFindings.push({ ...finding, waiver: waiver.reason })
    else result.findings.push(finding)
  }
  return result
}
