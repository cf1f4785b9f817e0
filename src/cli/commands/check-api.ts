import { wrap } from '../../render/messages/wrap.ts'
import type { Context, Outcome } from '../../run/context.ts'
import { probeSite } from '../../run/probe-site.ts'
import { hasFailed, serverLines, wholeServerFailure } from '../check-api-lines.ts'

export async function checkApi(context: Context): Promise<Outcome> {
  const { flags, terminal } = context
  const { servers, unmatched, errors, hasSeveralClusters } = await probeSite(context)
  const failed = errors.length > 0 || servers.some(hasFailed)
  const hasWarnings = servers.some(({ failoverAddresses }) => failoverAddresses.some(({ failure }) => failure))
  if (flags.quiet && !failed && !hasWarnings) return {}
  for (const line of servers.flatMap((probe) => serverLines(probe, hasSeveralClusters))) terminal.line(line)
  for (const line of errors.flatMap((error) => wrap('FAIL  ', error))) terminal.line(line)
  // A storage may match no PBS only because that PBS is down, so the note is left out in that case.
  for (const { id, pbs } of servers.some(wholeServerFailure) ? [] : unmatched) {
    const note = `The storage ${id} is on the PBS at ${pbs?.host}:${pbs?.port}, which is not in the settings. Add that server as PBS01_API_URL (or the next free number), with its API token. If it is already there under another address, link the two with PBS_HOSTNAMES.`
    for (const line of wrap('Note: ', note)) terminal.line(line)
  }
  terminal.line(
    failed ? 'Some checks failed. Fix the problems shown above, then run --check-api again.' : 'All checks passed.',
  )
  return { checkFailed: failed }
}
