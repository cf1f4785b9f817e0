import { adviceFor, describeCause } from '../../collect/explain.ts'
import { withClients } from '../../collect/index.ts'
import type { Need } from '../../collect/permissions.ts'
import { type EndpointResult, probeServers, type ServerProbe } from '../../collect/probe.ts'
import type { ServerSettings } from '../../config/servers.ts'
import { by, unique } from '../../model/lists.ts'
import { observers } from '../audit-run.ts'
import type { Context, Outcome } from '../context.ts'

const quoted = (word: string) => `'${word.replaceAll("'", String.raw`'\''`)}'`

/** A token holds only what both it and its user are granted. */
function grantCommands({ product, tokenId }: ServerSettings, { role, grantOn }: Need): string[] {
  const user = tokenId.split('!')[0] ?? ''
  if (product === 'pbs')
    return [user, tokenId].map((id) => `proxmox-backup-manager acl update ${grantOn} ${role} --auth-id ${quoted(id)}`)
  return [
    `pveum acl modify ${grantOn} --roles ${role} --users ${quoted(user)}`,
    `pveum acl modify ${grantOn} --roles ${role} --tokens ${quoted(tokenId)}`,
  ]
}

function endpointLine({ endpoint, items, failure }: EndpointResult): string {
  const result = failure ? describeCause(failure) : `200, ${items ?? 'no'} ${items === 1 ? 'item' : 'items'}`
  return `  ${failure ? 'FAIL' : 'ok  '}  ${endpoint.padEnd(48)}  ${result}`
}

function serverLines({ api: { server, address }, endpoints, lacking }: ServerProbe): string[] {
  const failures = endpoints.flatMap(({ failure }) => failure ?? [])
  const advice = failures.filter(
    ({ kind, status }) => status === 401 || (kind !== 'http' && !/^invalid|^node-offline$|^skipped$/.test(kind)),
  )
  return [
    server.product === 'pve' ? `PVE at ${address}` : `PBS ${server.name} at ${address}`,
    ...endpoints.toSorted(by(({ endpoint }) => endpoint)).map(endpointLine),
    ...(lacking?.length === 0 ? [`  ok    privileges of ${server.tokenId}`] : []),
    ...(lacking ?? []).map(({ path, privilege }) => `  FAIL  ${server.tokenId} lacks ${privilege} on ${path}`),
    ...(lacking?.length ? ['  Grant them on the server, and remove any narrower ACL entry that overrides them:'] : []),
    ...unique((lacking ?? []).flatMap((need) => grantCommands(server, need))).map((command) => `    ${command}`),
    ...unique(advice.map((failure) => `  ${adviceFor(failure, server)}`)),
    '',
  ]
}

export async function checkApi(context: Context): Promise<Outcome> {
  const { flags, settings, terminal, now } = context
  const { site, ...standIns } = flags.demo
    ? (await import('../../../fixtures/demo/index.ts')).demoSite(now, now, settings.output)
    : { site: settings.site }
  const { servers, unmatched } = await withClients(site, { ...observers(context), ...standIns }, (clients) =>
    probeServers(clients, site, now),
  )
  const failed = servers.some(
    ({ endpoints, lacking }) => lacking?.length !== 0 || endpoints.some(({ failure }) => failure),
  )
  if (flags.quiet && !failed) return {}
  for (const line of servers.flatMap(serverLines)) terminal.line(line)
  for (const { id, pbs } of unmatched) {
    terminal.line(
      `Note: storage ${id} (${pbs?.host}:${pbs?.port}) matches no PBS that has settings and answers. Add a PBS<n> block, or PBS_HOSTNAMES.`,
    )
  }
  terminal.line(failed ? 'Some checks failed.' : 'All checks passed.')
  return { checkFailed: failed }
}
