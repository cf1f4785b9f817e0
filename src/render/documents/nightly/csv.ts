import { type Language, SURVIVAL_CRITERIA } from '../../../model/codes.ts'
import { type Estate, isEstate, nameOf, type Result } from '../../../model/report/estate.ts'
import type { GuestReport } from '../../../model/report/guest.ts'
import type { Report } from '../../../model/report/index.ts'
import { type Cell, spreadsheet } from '../../data/spreadsheet.ts'
import { Translator } from '../../i18n/translator.ts'

/** The column names and codes are a contract, and the same in both languages. */
const COLUMNS: Record<string, (guest: GuestReport, local: (iso: string | null | undefined) => Cell) => Cell> = {
  vmid: (guest) => guest.vmid,
  name: (guest) => guest.name,
  type: (guest) => guest.type,
  node: (guest) => guest.node,
  pool: (guest) => guest.pool,
  tags: (guest) => guest.tags.join(' '),
  verdict: (guest) => guest.verdict,
  reasons: (guest) => guest.reasons.join(' '),
  coverage: (guest) => guest.coverage,
  jobs: (guest) => guest.jobs.join(' '),
  lastBackupResult: (guest) => guest.lastBackup?.result,
  lastBackupEndedAt: (guest, local) => local(guest.lastBackup?.endedAt),
  lastBackupSeconds: (guest) => guest.lastBackup?.durationSeconds,
  newestRestorePoint: (guest, local) => local(guest.newestRestorePoint),
  copies: (guest) => guest.copies,
  verified: (guest) => guest.verified,
  encrypted: (guest) => guest.encrypted,
  disksLeftOut: (guest) => guest.disksLeftOut?.map(({ key }) => key).join(' '),
  notes: (guest) => guest.notes,
  // Later columns go last, so that a script that counts columns keeps working.
  plans: (guest) => guest.plans.map(({ job, state }) => `${job}:${state}`).join(' '),
  restorePointBasis: (guest) => guest.restorePointBasis,
  currentCopies: (guest) => guest.currentCopies,
  leftOutStates: (guest) => guest.disksLeftOut?.map(({ state }) => state).join(' '),
  cause: (guest) => guest.cause,
  restorePoint: (guest) => guest.proof?.restorePoint,
  restorePointLocation: (guest) => guest.proof?.location,
  restorePointTask: (guest) => guest.proof?.task,
  restorePointDisks: (guest) => guest.proof?.disks?.join(' '),
  restorePointBytes: (guest) => guest.proof?.sizeBytes,
  ...Object.fromEntries(
    SURVIVAL_CRITERIA.map((key) => [
      `survival${key[0]?.toUpperCase()}${key.slice(1)}`,
      (guest: GuestReport) => guest.survival[key],
    ]),
  ),
  lastRestoreTestAt: (guest, local) => local(guest.lastRestoreTest?.at),
  lastRestoreTestResult: (guest) => guest.lastRestoreTest?.result,
  lastRestoreTestSource: (guest) => guest.lastRestoreTest?.source,
  estimatedRestoreSeconds: (guest) => guest.estimatedRestoreSeconds,
}

/** With several clusters these come after the `cluster` column, which was the last one when they were added. */
const LATER_COLUMNS: typeof COLUMNS = {
  urgency: (guest) => guest.urgency,
  consistency: (guest) => guest.consistency,
}

function rowsOf(report: Report, language: Language, columns: typeof COLUMNS): Cell[][] {
  const { format } = new Translator(language, report.timeZone)
  const local = (iso: string | null | undefined) => iso && format.local(iso)
  return report.guests.map((guest) => Object.values(columns).map((cell) => cell(guest, local)))
}

/** A cluster that could not be read has one row, with no guest, so that it is not taken for an empty one. */
function estateTable({ clusters, unreadClusters }: Estate, language: Language): Cell[][] {
  const unread: Record<string, Cell> = { verdict: 'unknown', reasons: 'evidence-missing' }
  const columnsOf = (cluster: string) => ({ ...COLUMNS, cluster: () => cluster, ...LATER_COLUMNS })
  const names = Object.keys(columnsOf(''))
  return [
    names,
    ...clusters.flatMap((report) => rowsOf(report, language, columnsOf(nameOf(report)))),
    ...unreadClusters.map(({ name }) => names.map((column) => (column === 'cluster' ? name : unread[column]))),
  ]
}

export function renderCsv(result: Result, language: Language): string {
  const columns = { ...COLUMNS, ...LATER_COLUMNS }
  const table = isEstate(result)
    ? estateTable(result, language)
    : [Object.keys(columns), ...rowsOf(result, language, columns)]
  return spreadsheet(table, language)
}
