import { nodeDidNotAnswer } from '../api/answer.ts'
import { adviceFor, describeBriefly, pinLine } from '../collect/explain.ts'
import type { FailoverAddress } from '../collect/failover.ts'
import type { AclRestriction } from '../collect/no-access.ts'
import type { EndpointResult, ServerProbe } from '../collect/probe.ts'
import type { ServerSettings } from '../config/servers.ts'
import { by, groupBy, unique } from '../model/lists.ts'
import type { ReadFailure } from '../model/part.ts'
import { wrap } from '../render/messages/wrap.ts'
import { grantCommands, liftRestrictionCommands, restrictingEntries } from '../setup/acl-commands.ts'

const [OK, WARN, FAIL, UNDER] = ['  ok    ', '  warn  ', '  FAIL  ', '        ']
const ENDPOINT_COLUMNS = 48

/** A line to paste is never wrapped. */
const toPaste = (line: string) => `    ${line}`

/** A failure of the connection or of the token, rather than of one endpoint. */
const isServerWide = ({ kind, status }: ReadFailure) =>
  status === 401 || ['connection', 'tls', 'timeout', 'unreachable', 'deadline', 'settings-incomplete'].includes(kind)

/** Why no endpoint answered, if none did. */
export function wholeServerFailure({ endpoints }: ServerProbe): ReadFailure | undefined {
  const failures = endpoints.flatMap(({ failure }) => failure ?? [])
  if (failures.length < endpoints.length) return undefined
  if (unique(failures.map(describeBriefly)).length === 1) return failures[0]
  // Once every address has been tried, the `unreachable` failure lists them all.
  return failures.every(isServerWide) ? (failures.find(({ kind }) => kind === 'unreachable') ?? failures[0]) : undefined
}

function adviceLines(failure: ReadFailure, server: ServerSettings): string[] {
  const pin = pinLine([failure], server)
  return [...wrap(UNDER, adviceFor(failure, server)), ...(pin ? [toPaste(pin)] : [])]
}

function endpointLines({ endpoint, items, failure, expectedBecause }: EndpointResult): string[] {
  const name = endpoint.padEnd(ENDPOINT_COLUMNS)
  if (expectedBecause) return wrap(OK, `${name}  ${expectedBecause}`)
  if (failure) return wrap(FAIL, `${name}  ${describeBriefly(failure)}`)
  return [`${OK}${name}  HTTP 200, ${items ?? 'no'} ${items === 1 ? 'item' : 'items'}`]
}

/** Shows all the unanswered requests to an offline node as one failure. */
function groupOfflineNodes(endpoints: EndpointResult[]): EndpointResult[] {
  const nodeOf = ({ endpoint }: EndpointResult) => /^\/nodes\/[^/]+/.exec(endpoint)?.[0] ?? ''
  return [...groupBy(endpoints, nodeOf)].flatMap(([node, results]) => {
    const offline = results.find(({ failure }) => failure?.kind === 'node-offline')
    if (!offline) return results
    const answered = results.filter(
      ({ failure }) => !failure || !(nodeDidNotAnswer(failure) || failure.kind === 'node-offline'),
    )
    return [{ ...offline, endpoint: node }, ...answered]
  })
}

function blockedPathLines(bar: AclRestriction, server: ServerSettings): string[] {
  const entries = restrictingEntries(bar).map(({ type, ugid, role }) => `${role} for the ${type} ${ugid}`)
  const reason = entries.length > 0 ? `, where the ACL has ${entries.join(', ')}` : ''
  return [
    ...wrap(
      FAIL,
      `${server.tokenId} lacks ${bar.privilege} on ${bar.path}${reason}. To fix it, run this on ${server.product === 'pve' ? 'a PVE node' : 'the PBS'}:`,
    ),
    ...unique(liftRestrictionCommands(server, bar)).map(toPaste),
  ]
}

function privilegeLines({ api: { server }, lacking, restrictions, isTenant }: ServerProbe): string[] {
  if (lacking === null) return []
  if (isTenant)
    return wrap(
      OK,
      `${server.tokenId} has limited access, as on a hosted PBS. It can see this cluster's backups, but not the server's health, its other jobs or its other copies.`,
    )
  if (lacking.length === 0) return restrictions.length > 0 ? [] : [`${OK}${server.tokenId} has the privileges it needs`]
  return [
    ...lacking.flatMap(({ path, privilege }) => wrap(FAIL, `${server.tokenId} lacks ${privilege} on ${path}`)),
    ...wrap(
      UNDER,
      'Run these commands on the server to grant the missing privileges. Also remove any permission on a more specific path that overrides them.',
    ),
    ...unique(lacking.flatMap((need) => grantCommands(server, need))).map(toPaste),
  ]
}

function resultLines(probe: ServerProbe): string[] {
  const { server } = probe.api
  const serverFailure = wholeServerFailure(probe)
  if (serverFailure) return [...wrap(FAIL, describeBriefly(serverFailure)), ...adviceLines(serverFailure, server)]
  const failures = probe.endpoints.flatMap(({ failure }) => failure ?? []).filter(isServerWide)
  return [
    ...groupOfflineNodes(probe.endpoints)
      .toSorted(by(({ endpoint }) => endpoint))
      .flatMap(endpointLines),
    ...privilegeLines(probe),
    ...probe.restrictions.flatMap((bar) => blockedPathLines(bar, server)),
    ...[...groupBy(failures, (failure) => adviceFor(failure, server)).values()].flatMap(([first]) =>
      adviceLines(first, server),
    ),
  ]
}

/**
 * A failover address that is down is only a warning, since another one answers. One that belongs to another cluster is
 * a failure, since that cluster could be audited by mistake.
 */
function failoverLines({ address, failure, other }: FailoverAddress, server: ServerSettings): string[] {
  if (failure)
    return [
      ...wrap(WARN, `failover address ${address}: ${describeBriefly(failure)}`),
      ...wrap(UNDER, adviceFor(failure, server)),
    ]
  if (!other) return [`${OK}failover address ${address}`]
  return wrap(
    FAIL,
    `${address} is a different cluster${other.name ? ` (${other.name})` : ''}, and is not audited. All the addresses in ${server.prefix}_API_URL must be nodes of the same cluster. Give this cluster its own settings, such as PVE2_API_URL with its API token.`,
  )
}

function failoverPinLines({ api, failoverAddresses }: ServerProbe): string[] {
  const trusted = [...api.fingerprints, ...failoverAddresses.flatMap(({ fingerprints }) => fingerprints)]
  const failures = failoverAddresses.flatMap(({ failure }) => failure ?? [])
  const pin = pinLine(failures, api.server, trusted)
  return pin ? [toPaste(pin)] : []
}

export const hasFailed = ({ endpoints, lacking, restrictions, failoverAddresses }: ServerProbe): boolean =>
  lacking?.length !== 0 ||
  restrictions.length > 0 ||
  endpoints.some(({ failure }) => failure) ||
  failoverAddresses.some(({ other }) => other)

/** The lines that `--check-api` prints for one server. */
export function serverLines(probe: ServerProbe, amongClusters = false): string[] {
  const { server, address } = probe.api
  const cluster = amongClusters ? [server.prefix, probe.name ?? []].flat().join(' ') : 'PVE'
  return [
    `${server.product === 'pve' ? cluster : `PBS ${server.name}`} at ${address}`,
    ...resultLines(probe),
    ...probe.failoverAddresses.flatMap((spare) => failoverLines(spare, server)),
    ...failoverPinLines(probe),
    '',
  ]
}
