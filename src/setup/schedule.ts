import { commandLine } from '../proxmox/shell.ts'
import { canonicalZone } from '../proxmox/time.ts'
import type { KnownCluster } from './clusters.ts'
import { yesOrNo } from './dialogue.ts'
import { OWN_COMMAND } from './first-report.ts'
import { SERVICE, TIMER } from './host.ts'
import { type BackupTimes, DEFAULT_HOUR, proposeHour, toHour } from './hour.ts'
import { readBackupTimes } from './inspect.ts'
import type { Session } from './session.ts'
import type { SettingsLocation } from './settings-location.ts'

export function backupTimes({ draft }: Session, clusters: KnownCluster[]): Promise<BackupTimes[]> {
  const { jobsEndpoint } = draft.settings().site
  return Promise.all(
    clusters.flatMap(({ server, cluster }) => (cluster ? readBackupTimes(server, cluster, jobsEndpoint) : [])),
  )
}

/**
 * If this host is on UTC, as containers often are, the report uses the cluster's time zone so that its times match the
 * jobs'.
 */
export function adoptZone({ draft, host }: Session, [first]: BackupTimes[]): void {
  const zone = first?.zone?.includes('/') && canonicalZone(first.zone) ? first.zone : 'UTC'
  if (!draft.get('REPORT_TIMEZONE') && canonicalZone(host.zone) === 'UTC' && canonicalZone(zone) !== 'UTC')
    draft.set({ REPORT_TIMEZONE: zone })
}

/** Asks for the time of the daily report. Returns null if the admin wants to leave the schedule as it is. */
export function askHour(
  { dialogue, host, now }: Session,
  { service }: SettingsLocation,
  times: BackupTimes[],
  isFirst: boolean,
): Promise<string | null> {
  const proposal = proposeHour(times, host.zone, now)
  const end = proposal?.end ? `usually ends by ${proposal.end}` : 'has not run yet'
  dialogue.say(
    `The report should run after your backups have finished. Times are in this host's time zone (${host.zone}).`,
  )
  if (proposal) dialogue.say(`Your last backup job of the night starts at ${proposal.start}, and ${end}.`)
  const defaultAnswer = (service && host.timerHour()) || (proposal?.hour ?? DEFAULT_HOUR)
  const take = (answer: string) => {
    if (/^none$/i.test(answer) || yesOrNo(answer) === false) return null
    return toHour(yesOrNo(answer) ? defaultAnswer : answer)
  }
  // The setup cannot tell whether a cron line already exists, and a second line would send two reports.
  const mayBeInCron = !isFirst && !(service && host.hasTimer())
  if (mayBeInCron) dialogue.say('If the report is already scheduled, answer "none" to keep that schedule.')
  return dialogue.ask('Run the report every day at (HH:MM, or "none")', take, mayBeInCron ? 'none' : defaultAnswer)
}

export function cronLine({ file, service }: SettingsLocation, hour: string): string {
  const [hours, minutes] = hour.split(':').map(Number)
  const command = commandLine(...OWN_COMMAND, '--quiet', '--config', file.path)
  // REPORT_OUTPUT_DIR may be a relative path, so the command must start in the current folder.
  const line = service ? `${SERVICE} ${command}` : `${commandLine('cd', process.cwd())} && ${command}`
  // In a crontab, an unescaped % ends the command.
  return `${minutes} ${hours} * * * ${line.replaceAll('%', '\\%')}`
}

/** Enables the systemd timer, or shows the line to add to cron. Returns false if the timer could not be enabled. */
export function schedule({ dialogue, host }: Session, place: SettingsLocation, hour: string): boolean {
  if (!place.service || !host.hasTimer()) {
    const where = place.service ? `to /etc/cron.d/${SERVICE}` : 'to your crontab (run "crontab -e")'
    dialogue.say()
    dialogue.say(
      `One step is left. To run the report every day at ${hour}, add this line ${where}. Remove any older line for this report.`,
    )
    dialogue.show([cronLine(place, hour)])
    return true
  }
  const failure = host.enableTimer(hour)
  if (failure)
    dialogue.say(
      `The daily report is not scheduled: ${failure}. Fix this error, then run "systemctl enable --now ${TIMER}".`,
      '! ',
    )
  else dialogue.say(`The systemd timer is enabled. The next report will run at ${host.nextRun() || hour}.`)
  return failure === null
}
