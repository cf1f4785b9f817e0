import { setMaxListeners } from 'node:events'
import { ApiClient, type ClientOptions } from '../api/client.ts'
import type { ServerSettings } from '../config/servers.ts'
import type { SiteSettings } from '../config/site.ts'

export interface Clients {
  pbs: ApiClient[]
  /** A client for a cluster, which is closed with the others. */
  open(server: ServerSettings): ApiClient
  deadline: AbortSignal
}

/** Opens clients under one deadline, and closes them all afterwards. */
export async function withClients<T>(
  site: SiteSettings,
  options: Omit<ClientOptions, 'deadline'>,
  work: (clients: Clients) => Promise<T>,
): Promise<T> {
  const deadline = AbortSignal.timeout(site.deadlineSeconds * 1000)
  setMaxListeners(0, deadline)
  const opened: ApiClient[] = []
  const open = (server: ServerSettings) => {
    const client = new ApiClient(server, { ...options, deadline })
    opened.push(client)
    return client
  }
  try {
    return await work({ pbs: site.pbs.map(open), open, deadline })
  } finally {
    await Promise.all(opened.map((client) => client.close()))
  }
}
