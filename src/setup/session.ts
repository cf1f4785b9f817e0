import type { ServerSettings } from '../config/servers.ts'
import type { Namespace } from '../proxmox/privileges.ts'
import type { Dialogue } from './dialogue.ts'
import type { Draft } from './draft.ts'
import type { Host } from './host.ts'

/** The namespaces that the clusters back up to on a PBS, given the fingerprints of the certificates that it showed. */
export type NamespacesUsedOn = (server: ServerSettings, fingerprints: string[]) => Namespace[]

/** What each step of the setup works with. */
export interface Session {
  dialogue: Dialogue
  draft: Draft
  host: Host
  now: number
  /** Set during the PBS step, once the clusters' storages are known. */
  namespacesUsedOn?: NamespacesUsedOn
}
