import { expect, test } from 'vitest'
import { auditSite, nightlySite } from '../../../test/sites.ts'
import { reportMail } from './mail.ts'
import { unfinishedMail } from './missing-format.ts'
import { summaryOf } from './summary.ts'

const PDF_FAILED = [{ format: 'pdf', message: 'No browser was found.' }]
const mailOf = (summary) => reportMail(summary, { title: null }, [], 'hash')

test.each([
  ['en', /^Backups of \S+: PDF report failed; no problems; 3 protected$/],
  ['fr', /^Sauvegardes de \S+\s: échec du rapport PDF\s; aucun problème\s; 3 protégés$/],
])(
  'when the PDF failed, the subject in %s says so before it says that there are no problems',
  async (language, subject) => {
    const summary = summaryOf((await auditSite(nightlySite())).report, language)
    expect(unfinishedMail(mailOf(summary), summary, PDF_FAILED).subject).toMatch(subject)
  },
)

test('an incomplete report says so in the subject, and never says that there is nothing to do', async () => {
  const { report } = await auditSite(nightlySite())
  const [complete, incomplete] = [summaryOf(report, 'en'), summaryOf({ ...report, complete: false }, 'en')]
  const nothingToDo = complete.translator.text('summary.nothingToDo')
  expect(mailOf(complete).text).toContain(nothingToDo)
  expect(mailOf(incomplete).text).not.toContain(nothingToDo)
  expect(unfinishedMail(mailOf(incomplete), incomplete, PDF_FAILED).subject).toMatch(/3 protected \(incomplete\)$/)
})
