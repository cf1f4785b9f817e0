import { withClients } from '../../collect/index.ts'
import { probeServers } from '../../collect/probe.ts'
import { observers } from '../audit-run.ts'
import type { Context, Outcome } from '../context.ts'
import { serverLines, wholeServerFault } from '../probe-lines.ts'
import { wrap } from '../wrap.ts'

export async function checkApi(context: Context): Promise<Outcome> {
  const { flags, settings, terminal, now } = context
  const { site, ...standIns } = flags.demo
    ? (await import('../../../fixtures/demo/index.ts')).demoSite(now, now, settings.output)
    : { site: settings.site }
  const { servers, unmatched } = await withClients(site, { ...observers(context), ...standIns }, (clients) =>
    probeServers(clients, site, now),
  )
  const failed = servers.some(
    ({ endpoints, lacking, bars }) =>
      lacking?.length !== 0 || bars.length > 0 || endpoints.some(({ failure }) => failure),
  )
  if (flags.quiet && !failed) return {}
  for (const line of servers.flatMap(serverLines)) terminal.line(line)
  // A server that is down cannot show that a storage is its own.
  for (const { id, pbs } of servers.some(wholeServerFault) ? [] : unmatched) {
    const note = `storage ${id} (${pbs?.host}:${pbs?.port}) matches no PBS that has settings. Add a PBS<n> block, or PBS_HOSTNAMES.`
    for (const line of wrap('Note: ', note)) terminal.line(line)
  }
  terminal.line(failed ? 'Some checks failed.' : 'All checks passed.')
  return { checkFailed: failed }
}
