import type { Language } from '../../model/codes.ts'
import { type EstateJson, isEstate, type Result } from '../../model/report/estate.ts'
import type { Report, ReportJson } from '../../model/report/index.ts'
import type { Finding } from '../../model/report/items.ts'
import { ActionWords } from '../documents/nightly/view/actions.ts'
import { whyOf } from '../documents/nightly/view/controls.ts'
import { Labels } from '../documents/nightly/view/labels.ts'
import { Translator } from '../i18n/translator.ts'

/** JSON leaves C1 controls and direction marks as they are, and a terminal would obey them. */
export const jsonText = (value: unknown): string =>
  `${JSON.stringify(value, null, 2).replace(/[\u007f-\u009f\u202a-\u202e\u2066-\u2069]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)}\n`

const wordedBy =
  (translator: Translator, labels?: Labels) =>
  <T extends Finding>(finding: T) => ({
    ...finding,
    message: translator.finding(finding, labels?.guestValues(finding.vmids)),
  })

function reportJson(report: Report, language: Language): ReportJson {
  const translator = new Translator(language, report.timeZone)
  const words = new ActionWords(report, translator)
  const labels = new Labels(report, translator)
  return {
    ...report,
    actions: report.actions.map((action) => {
      const { headline, fix } = words.gist(action)
      return { ...action, message: `${headline}. ${fix}` }
    }),
    controls: report.controls.map((control) => ({ ...control, message: whyOf(control, translator) })),
    findings: report.findings.map(wordedBy(translator, labels)),
    waivedFindings: report.waivedFindings.map(wordedBy(translator, labels)),
    anomalies: report.anomalies.map((anomaly) => ({ ...anomaly, message: translator.anomaly(anomaly) })),
  }
}

export function renderJson(result: Result, language: Language): string {
  if (!isEstate(result)) return jsonText(reportJson(result, language))
  return jsonText({
    ...result,
    findings: result.findings.map(wordedBy(new Translator(language, result.timeZone))),
    clusters: result.clusters.map((report) => reportJson(report, language)),
  } satisfies EstateJson)
}
