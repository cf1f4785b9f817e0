import { commandLine } from '../proxmox/shell.ts'
import { canonicalZone } from '../proxmox/time.ts'
import type { KnownCluster } from './clusters.ts'
import { yesOrNo } from './dialogue.ts'
import { OWN_COMMAND } from './first-report.ts'
import { SERVICE, TIMER } from './host.ts'
import { type BackupTimes, proposeHour, toHour, USUAL_HOUR } from './hour.ts'
import { readBackupTimes } from './inspect.ts'
import type { Session } from './session.ts'
import type { Place } from './settings-location.ts'

export function backupTimes({ draft }: Session, clusters: KnownCluster[]): Promise<BackupTimes[]> {
  const { jobsEndpoint } = draft.settings().site
  return Promise.all(
    clusters.flatMap(({ server, cluster }) => (cluster ? readBackupTimes(server, cluster, jobsEndpoint) : [])),
  )
}

/** A container is often left on UTC, and the report should show the times that the jobs show. */
export function adoptZone({ draft, host }: Session, [first]: BackupTimes[]): void {
  const zone = first?.zone?.includes('/') && canonicalZone(first.zone) ? first.zone : 'UTC'
  if (!draft.get('REPORT_TIMEZONE') && canonicalZone(host.zone) === 'UTC' && canonicalZone(zone) !== 'UTC')
    draft.set({ REPORT_TIMEZONE: zone })
}

/** Null if the admin wants the schedule left alone. */
export function askHour(
  { dialogue, host, now }: Session,
  { service }: Place,
  times: BackupTimes[],
  isFirst: boolean,
): Promise<string | null> {
  const proposal = proposeHour(times, host.zone, now)
  const end = proposal?.end ? `usually ends by ${proposal.end}` : 'has not run yet'
  if (proposal) dialogue.say(`The night's last backup job starts at ${proposal.start}, and ${end}.`)
  dialogue.say(`Times are on this host's clock (${host.zone}).`)
  const usual = (service && host.timerHour()) || (proposal?.hour ?? USUAL_HOUR)
  const take = (answer: string) => {
    if (/^none$/i.test(answer) || yesOrNo(answer) === false) return null
    return toHour(yesOrNo(answer) ? usual : answer)
  }
  // What cron was given cannot be read from here, and a second line would send two reports.
  const mayBeInCron = !isFirst && !(service && host.hasTimer())
  if (mayBeInCron) dialogue.say('"none" leaves the schedule as it is.')
  return dialogue.ask('Make the report every day at (or "none")', take, mayBeInCron ? 'none' : usual)
}

export function cronLine({ file, service }: Place, hour: string): string {
  const [hours, minutes] = hour.split(':').map(Number)
  const command = commandLine(...OWN_COMMAND, '--quiet', '--config', file.path)
  // The folder of the reports may be a relative one.
  const line = service ? `${SERVICE} ${command}` : `${commandLine('cd', process.cwd())} && ${command}`
  // To cron, a bare % ends the command.
  return `${minutes} ${hours} * * * ${line.replaceAll('%', '\\%')}`
}

/** Enables the timer, or shows the line for cron. False if the timer is there and could not be enabled. */
export function schedule({ dialogue, host }: Session, place: Place, hour: string): boolean {
  if (!place.service || !host.hasTimer()) {
    const where = place.service ? `to /etc/cron.d/${SERVICE}` : 'to your crontab'
    dialogue.say()
    dialogue.say(
      `One step is left. For a daily report at ${hour}, add this line ${where}, in place of any earlier one:`,
    )
    dialogue.show([cronLine(place, hour)])
    return true
  }
  const failure = host.enableTimer(hour)
  if (failure)
    dialogue.say(
      `No report will come by itself: ${failure}. Mend that, and run "systemctl enable --now ${TIMER}".`,
      '! ',
    )
  else dialogue.say(`The timer is on. The next report is due ${host.nextRun() || `at ${hour}`}.`)
  return failure === null
}
