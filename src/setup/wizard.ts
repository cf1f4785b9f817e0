import { existsSync, readdirSync, rmdirSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import { addressOf } from '../config/servers.ts'
import type { Language } from '../model/codes.ts'
import type { Outcome } from '../run/context.ts'
import { askBackupServers } from './backup-servers.ts'
import { askClusters } from './clusters.ts'
import { askDelivery, askLanguage, destinations } from './delivery.ts'
import type { Dialogue } from './dialogue.ts'
import { Draft } from './draft.ts'
import type { MakeReport, ReportRun } from './first-report.ts'
import { type Host, SERVICE, SERVICE_FOLDER } from './host.ts'
import { adoptZone, askHour, backupTimes, schedule } from './schedule.ts'
import type { Session } from './session.ts'
import type { Place } from './settings-location.ts'

export interface Surroundings {
  dialogue: Dialogue
  host: Host
  place: Place
  now: number
  /** What flags and the environment have chosen already. */
  chosen: { language?: Language; outputDirectory?: string; browser?: string }
  makeReport: MakeReport
  stop: AbortSignal
}

const LANGUAGE_NAMES = { en: 'English', fr: 'French' }

function openDraft({ dialogue, place: { file, service }, chosen }: Surroundings): Draft {
  const draft = new Draft(file.read(), file.path, dirname(file.path))
  if (chosen.outputDirectory) draft.set({ REPORT_OUTPUT_DIR: resolve(chosen.outputDirectory) })
  if (service && !draft.get('REPORT_OUTPUT_DIR')) draft.set({ REPORT_OUTPUT_DIR: SERVICE_FOLDER })
  // So that --status finds the reports from any folder. Settings in use may count on the working folder of their cron job.
  if (!draft.get('REPORT_OUTPUT_DIR') && draft.servers('pve').length === 0)
    draft.set({ REPORT_OUTPUT_DIR: resolve(draft.settings().output.directory) })
  if (chosen.browser && !draft.get('CHROMIUM_PATH')) draft.set({ CHROMIUM_PATH: chosen.browser })
  dialogue.hide(...draft.settings().secrets)
  return draft
}

function sayFaults({ dialogue, draft }: Session): void {
  const { output, live } = draft.settings().faults
  const faults = [...draft.faults, ...output, ...live]
  if (faults.length === 0) return
  dialogue.say()
  dialogue.say('The file has faults that would stop a run. Those that your answers do not replace need an editor:')
  for (const fault of faults) dialogue.say(fault, '! ')
}

function summarize({ dialogue, draft }: Session, { file, service }: Place, hour: string | null): void {
  const { language, directory, timeZone } = draft.settings().output
  const servers = (product: 'pve' | 'pbs') => draft.servers(product).map(({ urls }) => urls.map(addressOf).join(' or '))
  const rows: [string, string[]][] = [
    ['Proxmox VE', servers('pve')],
    ['PBS', servers('pbs')],
    ['Report', [`in ${LANGUAGE_NAMES[language]}, with the times of ${timeZone}`]],
    ['Kept in', [resolve(directory)]],
    ['Sent', destinations(draft)],
    ['Made', [hour ? `every day at ${hour}` : 'when you or your own schedule ask']],
    ['Settings', [file.path]],
  ]
  dialogue.say()
  for (const [label, values] of rows)
    for (const [index, value] of (values.length > 0 ? values : ['-']).entries())
      dialogue.say(value, `  ${index === 0 ? label : ''}`.padEnd(14))
  dialogue.say()
  if (service && !`${resolve(directory)}/`.startsWith(`${SERVICE_FOLDER}/`))
    dialogue.say(
      `Unless its unit was changed, the service writes in ${SERVICE_FOLDER}. See docs/install.md to move that.`,
      '! ',
    )
  dialogue.say()
}

/** With the settings still under their hidden name, so that a Ctrl-C in this one long step has nothing to undo. */
async function tryReport({ dialogue, place, makeReport, stop }: Surroundings, draft: Draft): Promise<ReportRun> {
  const folder = draft.settings().output.directory
  const hadFolder = existsSync(folder)
  dialogue.say()
  dialogue.say(`Making the report${place.service ? `, as the user ${SERVICE}` : ''}...`)
  try {
    return await makeReport(place.file.stage(draft.changes), place.service, stop)
  } finally {
    place.file.discard()
    if (!hadFolder && existsSync(folder) && readdirSync(folder).length === 0) rmdirSync(folder)
  }
}

/** Synchronous, so that nothing comes between the settings and the timer. */
function save(surroundings: Surroundings, session: Session, hour: string | null): boolean {
  const { dialogue, place, now } = surroundings
  const { changes } = session.draft
  const copy = place.file.save(changes, now)
  dialogue.say(changes.size > 0 ? `The settings are saved in ${place.file.path}.` : 'The settings needed no change.')
  if (copy) dialogue.say(`The former ones are kept in ${copy}.`)
  return hour === null || schedule(session, place, hour)
}

export async function runWizard(surroundings: Surroundings): Promise<Outcome> {
  const { dialogue, host, place, now, chosen, stop } = surroundings
  const draft = openDraft(surroundings)
  const session: Session = { dialogue, draft, host, now }
  const isFirst = draft.servers('pve').length === 0
  dialogue.say(
    'This sets up a daily report on your Proxmox backups. It only reads from Proxmox, and needs none of its passwords. Nothing is saved before the end, and Ctrl-C leaves at any point. Enter takes the answer in [brackets].',
  )
  sayFaults(session)

  dialogue.heading('1/4  Proxmox VE')
  const clusters = await askClusters(session)
  dialogue.heading('2/4  Proxmox Backup Server')
  await askBackupServers(session, clusters)
  dialogue.heading('3/4  The report')
  await askLanguage(session, chosen.language)
  await askDelivery(session)
  dialogue.heading('4/4  Every day')
  const times = await backupTimes(session, clusters)
  if (isFirst) adoptZone(session, times)
  const hour = await askHour(session, place, times, isFirst)

  summarize(session, place, hour)
  const leave = (outcome: Outcome) => {
    dialogue.say('Nothing was changed.')
    return outcome
  }
  if (!(await dialogue.confirm(isFirst ? 'Make the first report, and save this?' : 'Save this?', true)))
    return leave({})
  const wantsReport = isFirst || (await dialogue.confirm('Make and send a report now?', true))
  const run = wantsReport ? await tryReport(surroundings, draft) : undefined
  if (stop.aborted) return {}
  dialogue.say()
  if (run && !run.pdf) {
    dialogue.say(run.failure ?? 'No report was made, for the reason above.', '! ')
    if (!(await dialogue.confirm('Save the settings all the same?', true))) return leave({ checkFailed: true })
  }
  if (run?.pdf) {
    dialogue.say('The report:')
    dialogue.show([run.pdf])
  }
  const isScheduled = save(surroundings, session, hour)
  if (isFirst) {
    dialogue.say()
    dialogue.say('To add a server or change any of this, run --setup again.')
  }
  return { checkFailed: !isScheduled || (run && !run.pdf), deliveryFailed: run && !run.isClean }
}
