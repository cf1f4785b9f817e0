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
import type { SettingsLocation } from './settings-location.ts'

export interface WizardOptions {
  dialogue: Dialogue
  host: Host
  place: SettingsLocation
  now: number
  /** What flags and the environment have chosen already. */
  chosen: { language?: Language; outputDirectory?: string; browser?: string }
  makeReport: MakeReport
  stop: AbortSignal
}

const LANGUAGE_NAMES = { en: 'English', fr: 'French' }

function openDraft({ dialogue, place: { file, service }, chosen }: WizardOptions): Draft {
  const draft = new Draft(file.read(), file.path, dirname(file.path))
  if (chosen.outputDirectory) draft.set({ REPORT_OUTPUT_DIR: resolve(chosen.outputDirectory) })
  if (service && !draft.get('REPORT_OUTPUT_DIR')) draft.set({ REPORT_OUTPUT_DIR: SERVICE_FOLDER })
  // An absolute path lets --status find the reports from any folder. Existing settings are left alone, because they may
  // rely on the working folder of their cron job.
  if (!draft.get('REPORT_OUTPUT_DIR') && draft.servers('pve').length === 0)
    draft.set({ REPORT_OUTPUT_DIR: resolve(draft.settings().output.directory) })
  if (chosen.browser && !draft.get('CHROMIUM_PATH')) draft.set({ CHROMIUM_PATH: chosen.browser })
  dialogue.hide(...draft.settings().secrets)
  return draft
}

function showSettingsErrors({ dialogue, draft }: Session): void {
  const { output, live } = draft.settings().errors
  const errors = [...draft.errors, ...output, ...live]
  if (errors.length === 0) return
  dialogue.say()
  dialogue.say(
    'The settings file has errors that would stop the report. If the questions below do not cover an error, fix it in a text editor:',
  )
  for (const fault of errors) dialogue.say(fault, '! ')
}

function summarize({ dialogue, draft }: Session, { file, service }: SettingsLocation, hour: string | null): void {
  const { language, directory, timeZone } = draft.settings().output
  const servers = (product: 'pve' | 'pbs') => draft.servers(product).map(({ urls }) => urls.map(addressOf).join(' or '))
  const rows: [string, string[]][] = [
    ['Proxmox VE', servers('pve')],
    ['PBS', servers('pbs')],
    ['Language', [LANGUAGE_NAMES[language]]],
    ['Time zone', [timeZone]],
    ['Reports in', [resolve(directory)]],
    ['Delivery', destinations(draft)],
    ['Schedule', [hour ? `every day at ${hour}` : 'not changed by this setup']],
    ['Settings', [file.path]],
  ]
  dialogue.heading('Summary')
  for (const [label, values] of rows)
    for (const [index, value] of (values.length > 0 ? values : ['none']).entries())
      dialogue.say(value, `  ${index === 0 ? label : ''}`.padEnd(14))
  dialogue.say()
  if (service && !`${resolve(directory)}/`.startsWith(`${SERVICE_FOLDER}/`))
    dialogue.say(
      `The systemd service writes its reports in ${SERVICE_FOLDER}, unless you have changed its unit. To use another folder, see docs/install.md.`,
      '! ',
    )
  dialogue.say()
}

/** Makes the report from the temporary settings file, so that a Ctrl-C during this long step leaves nothing to undo. */
async function tryReport({ dialogue, place, makeReport, stop }: WizardOptions, draft: Draft): Promise<ReportRun> {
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

/** Synchronous, so that a Ctrl-C cannot come between saving the settings and enabling the timer. */
function save(options: WizardOptions, session: Session, hour: string | null): boolean {
  const { dialogue, place, now } = options
  const { changes } = session.draft
  const copy = place.file.save(changes, now)
  dialogue.say(changes.size > 0 ? `The settings are saved in ${place.file.path}.` : 'The settings needed no change.')
  if (copy) dialogue.say(`The previous settings are kept in ${copy}.`)
  return hour === null || schedule(session, place, hour)
}

export async function runWizard(options: WizardOptions): Promise<Outcome> {
  const { dialogue, host, place, now, chosen, stop } = options
  const draft = openDraft(options)
  const session: Session = { dialogue, draft, host, now }
  const isFirst = draft.servers('pve').length === 0
  dialogue.say(
    'This sets up a daily report on your Proxmox backups, in four steps. The report only reads from Proxmox. You will create a read-only API token on each server, and will not be asked for a Proxmox password.',
  )
  dialogue.say()
  dialogue.say(
    'Press Enter to accept the answer in [brackets]. Press Ctrl-C to quit at any time: the settings are saved only at the end.',
  )
  showSettingsErrors(session)

  dialogue.heading('1/4  Proxmox VE')
  const clusters = await askClusters(session)
  dialogue.heading('2/4  Proxmox Backup Server (PBS)')
  await askBackupServers(session, clusters)
  dialogue.heading('3/4  Language and delivery')
  await askLanguage(session, chosen.language)
  await askDelivery(session)
  dialogue.heading('4/4  Schedule')
  const times = await backupTimes(session, clusters)
  if (isFirst) adoptZone(session, times)
  const hour = await askHour(session, place, times, isFirst)

  summarize(session, place, hour)
  const leave = (outcome: Outcome) => {
    dialogue.say('Nothing was changed.')
    return outcome
  }
  if (
    !(await dialogue.confirm(isFirst ? 'Make the first report and save these settings?' : 'Save these settings?', true))
  )
    return leave({})
  const wantsReport = isFirst || (await dialogue.confirm('Make and send a report now?', true))
  const run = wantsReport ? await tryReport(options, draft) : undefined
  if (stop.aborted) return {}
  dialogue.say()
  if (run && !run.pdf) {
    dialogue.say(run.failure ?? 'The report could not be made. See the error above.', '! ')
    if (!(await dialogue.confirm('Save the settings anyway?', true))) return leave({ checkFailed: true })
  }
  if (run?.pdf) {
    dialogue.say('The report is ready:')
    dialogue.show([run.pdf])
  }
  const isScheduled = save(options, session, hour)
  if (isFirst) {
    dialogue.say()
    dialogue.say('To add a server or change these settings, run --setup again.')
  }
  return { checkFailed: !isScheduled || (run && !run.pdf), deliveryFailed: run && !run.isClean }
}
