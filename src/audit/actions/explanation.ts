import { by } from '../../model/lists.ts'
import type { Explanation } from '../../model/report/explanation.ts'
import { isoTime } from '../../proxmox/time.ts'
import type { Findings } from '../checks/findings.ts'
import { nameOf, placeOf } from '../guest/proof.ts'
import type { Backup } from '../inventory/targets/target.ts'
import type { DiagnosisContext } from './causes/diagnosis.ts'
import { type Diagnosed, listActions } from './list.ts'

/** The extra information that `--explain` shows: all of a guest's backups, and the actions for this guest alone. */
export function explanationOf(context: DiagnosisContext, diagnosed: Diagnosed, findings: Findings): Explanation {
  const { guest, backupsByTarget, undecided } = diagnosed.guestCase
  const backups = [...backupsByTarget.values()].flatMap(
    ({ target, points, corrupt, unproven, inherited, unclaimed }) => {
      const as = (standing: Explanation['backups'][number]['standing'], some: Backup[]) =>
        some.map((backup) => ({
          standing,
          name: nameOf(guest, backup),
          location: placeOf(target, backup),
          at: isoTime(backup.time),
          sizeBytes: backup.sizeBytes,
          verified: backup.verified,
        }))
      return [
        ...as(
          'restore-point',
          points.map(({ backup }) => backup),
        ),
        ...as('corrupt', corrupt),
        ...as('unproven', unproven),
        ...as('earlier-guest', inherited),
        ...as('unclaimed', unclaimed),
      ].sort(by(({ at }) => -Date.parse(at)))
    },
  )
  const concernsIt = ({ vmids }: { vmids: number[] }) => vmids.includes(guest.vmid)
  return {
    vmid: guest.vmid,
    undecided,
    backups,
    actions: listActions(context, [diagnosed], findings).filter(concernsIt),
  }
}
