import type { ReadFailure } from '../model/part.ts'
import type { FailoverAddress } from './failover.ts'
import type { ServerApi } from './fetch.ts'
import type { AclRestriction } from './no-access.ts'
import type { Need } from './permissions.ts'

export interface EndpointResult {
  endpoint: string
  /** The number of rows in a list, or of fields in an object. */
  items: number | null
  failure: ReadFailure | null
  /** Set when the call failed for an expected reason, which does not count as a failure. */
  expectedBecause?: string
}

export interface ServerProbe {
  api: ServerApi
  endpoints: EndpointResult[]
  /** The privileges that no role grants to the token. Null when its privileges could not be read. */
  lacking: Need[] | null
  restrictions: AclRestriction[]
  /** PBS only: the token can read the namespaces that the clusters use, and nothing else on the server. */
  isTenant?: boolean
  /** The cluster's name. Null for a PBS. */
  name: string | null
  failoverAddresses: FailoverAddress[]
}
