import { expect, test } from 'vitest'
import { summaryOf } from '../../src/render/messages/summary.ts'
import { agency } from './agency.ts'
import { homelab } from './homelab.ts'
import { office } from './office.ts'
import { mornings } from './play.ts'

test.each(Object.entries({ homelab, office, agency }))(
  'the %s has a problem only on the mornings when its admin must act',
  async (_name, story) => {
    const shown = {}
    for await (const { day, report } of mornings(story)) {
      const summary = summaryOf(report, 'en')
      if (summary.hasProblems) shown[day] = summary.problems.map(({ action }) => action.cause ?? action.code)
    }
    expect(shown).toEqual(story.problems)
  },
)
