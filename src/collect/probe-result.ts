import type { ReadFailure } from '../model/part.ts'
import type { ServerApi } from './fetch.ts'
import type { Bar } from './no-access.ts'
import type { Need } from './permissions.ts'
import type { Spare } from './spares.ts'

export interface EndpointResult {
  endpoint: string
  /** The number of rows in a list, or of fields in an object. */
  items: number | null
  failure: ReadFailure | null
  /** Set when the call failed for an expected reason, which does not count as a failure. */
  excuse?: string
}

export interface ServerProbe {
  api: ServerApi
  endpoints: EndpointResult[]
  /** The privileges that no role grants to the token. Null when its privileges could not be read. */
  lacking: Need[] | null
  bars: Bar[]
  /** PBS only: the token can read the namespaces that the clusters use, and nothing else on the server. */
  isTenant?: boolean
  /** The cluster's name. Null for a PBS. */
  name: string | null
  spares: Spare[]
}
