import { isListedFirst } from '../../../audit/actions/index.ts'
import { by } from '../../../model/lists.ts'
import { nameOf } from '../../../model/report/estate.ts'
import type { Report } from '../../../model/report/index.ts'
import { type Action, rankOf } from '../../../model/report/items.ts'
import type { Split } from './split.ts'

export interface PlacedAction {
  /** Null for what is common to the clusters. */
  cluster: string | null
  report: Report
  action: Action
  /** The action's number in its own report. */
  number: number
}

/** The actions of every chapter, sorted by the same rule as those of a single report. */
export function actionsAcross({ clusters, common }: Split): PlacedAction[] {
  const placed = [...clusters, common].flatMap((report) =>
    report.actions.map((action, index) => ({
      cluster: report === common ? null : nameOf(report),
      report,
      action,
      number: index + 1,
    })),
  )
  return placed.sort(
    by(
      ({ action, report }) => rankOf(action, report.findings),
      ({ action }) => Number(!isListedFirst(action)),
      ({ action }) => (action.kind === 'reason' ? -action.vmids.length : 0),
    ),
  )
}
