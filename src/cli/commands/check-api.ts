import { Catalogue } from '../../archive/catalogue.ts'
import { Histories } from '../../archive/history.ts'
import { withClients } from '../../collect/clients.ts'
import { withLapsedClusters } from '../../collect/index.ts'
import { probeServers } from '../../collect/probe.ts'
import { selectBlocks } from '../../collect/selection.ts'
import { wrap } from '../../render/messages/wrap.ts'
import { observers } from '../../run/audit-clusters.ts'
import type { Context, Outcome } from '../../run/context.ts'
import { hasFailed, serverLines, wholeServerFault } from '../check-api-lines.ts'

export async function checkApi(context: Context): Promise<Outcome> {
  const { flags, settings, terminal, now } = context
  const histories = new Histories(new Catalogue(settings.output.directory), now)
  const { site, only, ...standIns } = flags.demo
    ? (await import('../../../fixtures/demo/index.ts')).demoSite(now, now, settings.output, flags.clusters)
    : { site: withLapsedClusters(settings.site, (test) => histories.lastKnown(test)), only: flags.clusters }
  const { servers, unmatched, faults } = await withClients(
    site,
    { ...observers(context), ...standIns },
    async (clients) => {
      const { blocks, unread } = await selectBlocks(site.clusters, only, clients)
      const probed = await probeServers(blocks, clients, site, now)
      return { ...probed, faults: [...probed.faults, ...unread.map(({ name, message }) => `${name}: ${message}`)] }
    },
  )
  const failed = faults.length > 0 || servers.some(hasFailed)
  const hasWarnings = servers.some(({ spares }) => spares.some(({ failure }) => failure))
  if (flags.quiet && !failed && !hasWarnings) return {}
  for (const line of servers.flatMap((probe) => serverLines(probe, site.clusters.length > 1))) terminal.line(line)
  for (const line of faults.flatMap((fault) => wrap('FAIL  ', fault))) terminal.line(line)
  // A server that is down cannot show that a storage is its own.
  for (const { id, pbs } of servers.some(wholeServerFault) ? [] : unmatched) {
    const note = `storage ${id} (${pbs?.host}:${pbs?.port}) matches no PBS that has settings. Add a PBS<n> block, or PBS_HOSTNAMES.`
    for (const line of wrap('Note: ', note)) terminal.line(line)
  }
  terminal.line(failed ? 'Some checks failed.' : 'All checks passed.')
  return { checkFailed: failed }
}
