import { VERDICTS } from '../../../../model/codes.ts'
import { by } from '../../../../model/lists.ts'
import { type GuestReport, isDecision } from '../../../../model/report/guest.ts'
import type { Report } from '../../../../model/report/index.ts'
import { secondsOf } from '../../../../proxmox/time.ts'
import { shorten, someOf } from '../../../i18n/text.ts'
import type { Translator } from '../../../i18n/translator.ts'
import { actionNumbers } from './actions.ts'

/** What an auditor should know of a guest, beside its reasons. */
function remarksOn(guest: GuestReport, isStoppedSince: boolean, translator: Translator): string[] {
  const { disksLeftOut, pciDevices, waiver, unclaimedBackups, verdict } = guest
  // Volumes that were not excluded on purpose are named in the guest's action, but an exempt guest has no action.
  const leftOut = (disksLeftOut ?? []).filter(
    (entry) => entry.state === 'excluded' || (verdict === 'exempt' && !isDecision(entry)),
  )
  const disks = leftOut.map(({ key, state }) => `${shorten(key, 40)} ${translator.text(`volume.${state}`)}`)
  return [
    disks.length > 0 && `${someOf(disks, 120, translator)}.`,
    unclaimedBackups > 0 && translator.text('protection.unclaimed', { count: unclaimedBackups }),
    pciDevices?.length && translator.text('protection.pci', { devices: someOf(pciDevices, 60, translator) }),
    isStoppedSince && translator.text('protection.stoppedSince'),
    guest.backupRunning && translator.text('protection.running'),
    waiver && translator.text('protection.waiver', { reason: shorten(waiver.reason, 200), untilDate: waiver.until }),
  ].filter((remark) => typeof remark === 'string')
}

/** A row for each guest, worst verdict first. */
export function protectionRows(report: Report, translator: Translator) {
  const numbers = actionNumbers(report)
  const now = secondsOf(report.generatedAt)
  const lostBackups = new Set(report.findings.flatMap(({ code, vmids }) => (code === 'backups-vanished' ? vmids : [])))
  return report.guests
    .toSorted(
      by(
        // Guests that need no action come just before the exempt ones.
        ({ verdict, urgency }) => (urgency === 'info' ? VERDICTS.indexOf('exempt') - 0.5 : VERDICTS.indexOf(verdict)),
        ({ vmid }) => vmid,
      ),
    )
    .map((guest) => {
      const holdsProof = ({ location }: GuestReport['copyLocations'][number]) =>
        `/${guest.proof?.location}/`.includes(`/${location}/`)
      const own = guest.copyLocations.find(holdsProof)
      const olderTapes = guest.copyLocations.filter(({ basis }) => basis === 'tape').slice(1)
      const { verdict, newestRestorePoint: newest } = guest
      const isOld = newest !== null && !guest.template && now - secondsOf(newest) > guest.requirements.rpo
      return {
        guest,
        rank: VERDICTS.indexOf(guest.verdict),
        late: isOld && verdict !== 'protected',
        reasons: guest.reasons
          .map(
            (reason) =>
              `${translator.text(reason === 'not-planned' && !guest.coverageGap ? 'protection.blocked' : `reason.${reason}.label`)}.`,
          )
          .join(' '),
        actions: numbers.get(guest.vmid) ?? [],
        remarks: [
          ...(lostBackups.has(guest.vmid) ? [translator.text('protection.vanished')] : []),
          ...remarksOn(guest, isOld && verdict === 'protected', translator),
        ],
        // An archive's name begins with its storage.
        place: guest.proof?.restorePoint.startsWith(`${guest.proof.location}:`) ? null : guest.proof?.location,
        otherCopies: guest.copyLocations.filter((copy) => copy !== own && !olderTapes.includes(copy)),
        olderTapes: olderTapes.length,
      }
    })
}
