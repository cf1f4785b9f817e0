import { accessSync, constants } from 'node:fs'
import { dirname, resolve } from 'node:path'
import { errorText, UsageError } from '../model/errors.ts'
import { type Account, type Host, SERVICE } from './host.ts'
import { SettingsFile } from './settings-file.ts'

/** Where the settings go, and who will make the reports: the package's service, or else whoever runs the setup. */
export interface SettingsLocation {
  file: SettingsFile
  service: Account | null
}

/** With the Debian package, the default is the file that the timer reads, even if the working folder has a `.env`. */
export function choosePlace(host: Host, named: string | undefined): SettingsLocation {
  const service = named === undefined || resolve(named) === host.systemFile ? host.serviceAccount() : null
  if (service && !host.isRoot)
    throw new UsageError([
      `Only root can set up the nightly report: run "sudo ${SERVICE} --setup". To create a settings file for your own user instead, add --config FILE.`,
    ])
  const file = service
    ? new SettingsFile(host.systemFile, { mode: 0o640, owner: { uid: process.getuid?.() ?? 0, gid: service.gid } })
    : new SettingsFile(named ?? '.env')
  try {
    accessSync(dirname(file.path), constants.W_OK | constants.X_OK)
  } catch (error) {
    throw new UsageError([
      `Cannot write in ${dirname(file.path)}: ${errorText(error)}. Fix this error, or choose another settings file with --config.`,
    ])
  }
  return { file, service }
}
