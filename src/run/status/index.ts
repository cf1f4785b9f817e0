import { resolve } from 'node:path'
import { readStart } from '../../archive/folder.ts'
import { listNights } from '../../archive/nights.ts'
import { errorCode, RunError, UsageError } from '../../model/errors.ts'
import { Translator } from '../../render/i18n/translator.ts'
import type { Context } from '../context.ts'
import { readNight } from '../read-night.ts'
import { clusterStatesOf } from './cluster-states.ts'
import { type Status, statusOf } from './line.ts'

/** Without permission to read the files, every report looks damaged. Report the real cause instead. */
function refuseIfForbidden(path: string): void {
  try {
    readStart(path, 1)
  } catch (error) {
    if (errorCode(error) === 'EACCES')
      throw new RunError(
        `This user is not allowed to read ${path}. Run --status as the user who makes the reports, for example with sudo -u.`,
      )
  }
}

/** The state of each cluster's newest report in the output folder. It reads no server. */
export function readStatus({ flags, settings, now }: Context): Status {
  const { seconds: maxAge, nonFatalErrors } = settings.delivery.statusMaxAge
  if (nonFatalErrors.length > 0) throw new UsageError(nonFatalErrors)
  const { timeZone } = settings.output
  const directory = resolve(settings.output.directory)
  const query = { now, maxAge, clusters: flags.clusters, open: readNight }
  const clusterStates = clusterStatesOf(listNights(directory, timeZone), query)
  if (clusterStates.length === 0)
    throw new RunError(
      `There is no nightly report in ${directory}. Make a report first, or set --output-dir to the folder that holds the reports.`,
    )
  const damaged = clusterStates.filter((clusterState) => clusterState.kind === 'damaged')
  if (damaged.length === clusterStates.length) for (const { path } of damaged) refuseIfForbidden(path)
  return statusOf(clusterStates, query, new Translator('en', timeZone))
}
