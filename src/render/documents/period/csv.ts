import type { Language } from '../../../model/codes.ts'
import type { Period, PeriodGuest } from '../../../model/period.ts'
import { type Cell, spreadsheet } from '../../data/spreadsheet.ts'
import { mainCauseOf } from './summary.ts'
import { shownPercent } from './words.ts'

/** The column names and codes are a contract, and the same in both languages. */
const COLUMNS: Record<string, (guest: PeriodGuest) => Cell> = {
  cluster: (guest) => guest.cluster,
  vmid: (guest) => guest.vmid,
  name: (guest) => guest.name,
  type: (guest) => guest.type,
  from: (guest) => guest.spells[0]?.from,
  to: (guest) => guest.spells.at(-1)?.to,
  protectedDays: ({ days }) => days.protected,
  atRiskDays: ({ days }) => days['at-risk'],
  unprotectedDays: ({ days }) => days.unprotected,
  unknownDays: ({ days }) => days.unknown,
  noEvidenceDays: ({ days }) => days['no-evidence'],
  exemptDays: ({ days }) => days.exempt,
  protectedPercent: (guest) => shownPercent(guest, 2),
  targetPercent: (guest) => guest.targetPercent,
  metTarget: (guest) => guest.metTarget,
  mainCause: mainCauseOf,
}

export function periodCsv({ guests }: Period, language: Language): string {
  const rows = guests.map((guest) => Object.values(COLUMNS).map((cell) => cell(guest)))
  return spreadsheet([Object.keys(COLUMNS), ...rows], language, language === 'fr' ? ',' : '.')
}
