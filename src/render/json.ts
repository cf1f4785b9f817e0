import type { Language } from '../model/codes.ts'
import type { Report, ReportJson } from '../model/report/index.ts'
import type { Finding } from '../model/report/items.ts'
import { ActionWords } from './view/actions.ts'
import { whyOf } from './view/controls.ts'
import { Wording } from './wording.ts'

/** JSON leaves C1 controls and direction marks as they are, and a terminal would obey them. */
export const jsonText = (value: unknown): string =>
  `${JSON.stringify(value, null, 2).replace(/[\u007f-\u009f\u202a-\u202e\u2066-\u2069]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)}\n`

export function renderJson(report: Report, language: Language): string {
  const wording = new Wording(language, report.timeZone)
  const worded = <T extends Finding>(finding: T) => ({ ...finding, message: wording.finding(finding) })
  const words = new ActionWords(report, wording)
  return jsonText({
    ...report,
    actions: report.actions.map((action) => {
      const { headline, fix } = words.gist(action)
      return { ...action, message: `${headline}. ${fix}` }
    }),
    controls: report.controls.map((control) => ({ ...control, message: whyOf(control, wording) })),
    findings: report.findings.map(worded),
    waivedFindings: report.waivedFindings.map(worded),
    anomalies: report.anomalies.map((anomaly) => ({ ...anomaly, message: wording.anomaly(anomaly) })),
  } satisfies ReportJson)
}
