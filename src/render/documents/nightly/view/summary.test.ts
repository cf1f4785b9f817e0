import { expect, test } from 'vitest'
import { auditSite, bareSite, guestIn, nightlySite } from '../../../../../test/sites.ts'
import { Translator } from '../../../i18n/translator.ts'
import { renderHtml } from '../pages.ts'
import { summaryView } from './summary.ts'

const viewOf = async (site, policy) =>
  summaryView((await auditSite(site, { policy })).report, new Translator('en', 'UTC'))

test.each([
  [nightlySite, undefined, 'good', 'All 3 guests are protected'],
  [bareSite, undefined, 'bad', '3 of 3 guests are in danger'],
  [
    bareSite,
    'waivers: [{ match: { name: "*" }, reason: Lab }]',
    'caution',
    'No guest is protected; 3 are exempt under a waiver',
  ],
])('headline %#', async (build, policy, tone, headline) =>
  expect(await viewOf(build(), policy)).toMatchObject({ tone, headline }),
)

test('the headline counts the problems when every guest is protected', async () => {
  const site = nightlySite()
  site.servers[0].stores[0].usedPercent = 95
  expect(await viewOf(site)).toMatchObject({
    tone: 'bad',
    headline: '3 of 3 guests are protected, but 1 critical problem needs fixing',
  })
})

test('the guests without backup are those of their card, and none is protected', async () => {
  const site = nightlySite()
  site.jobs[0].exclude = '100,101'
  guestIn(site, 101).template = true
  const { report } = await auditSite(site)
  const html = renderHtml(report, { language: 'en', evidenceHash: '0' })
  const [list] = /<section class="unplanned">.*?<\/section>/s.exec(html)
  const card = (await viewOf(site)).cards.find(({ key }) => key === 'none')
  expect([card.value, list.match(/(?<=<td class="n">)\d+/g)]).toEqual(['1', ['100']])
})

test('a schedule in another zone says so', async () => {
  const noteIn = async (timeZone) =>
    renderHtml((await auditSite(nightlySite(), { timeZone })).report, { language: 'en', evidenceHash: '0' }).includes(
      'time zone (UTC)',
    )
  expect([await noteIn('UTC'), await noteIn('Europe/Paris')]).toEqual([false, true])
})
