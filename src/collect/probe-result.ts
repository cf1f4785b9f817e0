import type { ReadFailure } from '../model/part.ts'
import type { ServerApi } from './fetch.ts'
import type { Bar } from './no-access.ts'
import type { Need } from './permissions.ts'
import type { Spare } from './spares.ts'

export interface EndpointResult {
  endpoint: string
  /** The rows of a list, or the fields of an object. */
  items: number | null
  failure: ReadFailure | null
  /** Why a call that was refused is no failure. */
  excuse?: string
}

export interface ServerProbe {
  api: ServerApi
  endpoints: EndpointResult[]
  /** What no bar explains. Null when the token's privileges could not be read. */
  lacking: Need[] | null
  bars: Bar[]
  /** Of a PBS: the token sees what the clusters' storages use there, and no more. */
  isTenant?: boolean
  /** Of a cluster. */
  name: string | null
  spares: Spare[]
}
