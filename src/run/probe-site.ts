import { Catalogue } from '../archive/catalogue.ts'
import { Histories } from '../archive/history.ts'
import { withClients } from '../collect/clients.ts'
import { withClustersMissingToken } from '../collect/index.ts'
import { probeServers } from '../collect/probe.ts'
import { selectBlocks } from '../collect/selection.ts'
import { requestLogging } from './audit-clusters.ts'
import type { Context } from './context.ts'

/** Tries every endpoint of the servers that a run with these flags would read. */
export async function probeSite(context: Context) {
  const { flags, settings, now } = context
  const histories = new Histories(new Catalogue(settings.output.directory), now)
  const { site, only, ...demoNetwork } = flags.demo
    ? (await import('../../fixtures/demo/index.ts')).demoSite(now, now, settings.output, flags.clusters)
    : { site: withClustersMissingToken(settings.site, (test) => histories.lastKnown(test)), only: flags.clusters }
  return withClients(site, { ...requestLogging(context), ...demoNetwork }, async (clients) => {
    const { blocks, unread } = await selectBlocks(site.clusters, only, clients)
    const { servers, unmatched, blockErrors } = await probeServers(blocks, clients, site, now)
    const errors = [...blockErrors, ...unread.map(({ name, message }) => `${name}: ${message}`)]
    return { servers, unmatched, errors, hasSeveralClusters: site.clusters.length > 1 }
  })
}
