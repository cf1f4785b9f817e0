import { expect, test } from 'vitest'
import { auditSite, nightlySite } from '../../../../../test/sites.ts'
import { Translator } from '../../../i18n/translator.ts'
import { changeRow } from './changes.ts'

const labels = { job: (id) => id, subject: (id) => id }
const shown = (change, language) => {
  const { from, to } = changeRow(change, labels, new Translator(language, 'UTC'))
  return `${from} → ${to}`.replaceAll('\u00a0', ' ')
}

test('the options of a job or a retention that changed are told in words', async () => {
  const site = nightlySite()
  const latest = await auditSite(site)
  Object.assign(site.jobs[0], { all: 0, vmid: '100,101,200', mode: 'stop', enabled: 0 })
  site.servers[0].prune[0].keep = { last: 1, weekly: 4 }
  const changes = (await auditSite(site, { latest })).report.changes.filter(({ kind }) => kind.endsWith('-changed'))
  expect(changes.map((change) => shown(change, 'en'))).toEqual([
    'Active · Mode: Snapshot · All guests → Inactive · Mode: Stop · Guests: 100, 101, 200',
    '7 daily → last 1, 4 weekly',
  ])
  expect(changes.map((change) => shown(change, 'fr'))).toEqual([
    'Active · Mode : Instantané · Tous les invités → Inactive · Mode : Stopper · Invités : 100, 101, 200',
    '7 quotidiennes → la dernière, 4 hebdomadaires',
  ])
})

test('an option that only another release knows is shown as it was stored', () => {
  expect(shown({ kind: 'job-changed', subject: 'a', from: 'new=1', to: 'pool=a=b' }, 'en')).toBe('new=1 → Pool: a=b')
})

test('a new finding stands under "after", and a resolved one under "before"', () => {
  const finding = { code: 'corrupt-chunks', subject: 'pbs/store' }
  expect(['finding-new', 'finding-resolved'].map((kind) => shown({ kind, ...finding }, 'en'))).toEqual([
    'null → A datastore has missing or corrupt data',
    'A datastore has missing or corrupt data → null',
  ])
})
