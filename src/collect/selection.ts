import { type ClusterSettings, nameClashMessage } from '../config/clusters.ts'
import { isSameName } from '../model/cluster-name.ts'
import { UnknownCluster, UsageError } from '../model/errors.ts'
import type { UnreadCluster } from '../model/evidence/index.ts'
import { unique } from '../model/lists.ts'
import type { Clients } from './clients.ts'
import { type LoadPrevious, namesOf } from './cluster-discovery.ts'

const NOT_FOUND =
  'No cluster that answered has this name, but some clusters did not answer. Run --check-api to see why. If you set PVE_NAME, PVE2_NAME and so on, --cluster finds a cluster by name even when it is down.'

/**
 * The blocks that `--cluster` selects. A name that is not found is `unread` if it may belong to a cluster that is down.
 */
export async function selectBlocks(
  blocks: ClusterSettings[],
  wanted: string[],
  clients: Clients,
  loadPrevious: LoadPrevious = () => undefined,
): Promise<{ blocks: ClusterSettings[]; unread: UnreadCluster[] }> {
  if (wanted.length === 0) return { blocks, unread: [] }
  const allInSettings = wanted.every((name) => blocks.some(({ chosenName }) => isSameName(chosenName, name)))
  const names: (string | null | undefined)[] = allInSettings
    ? blocks.map(({ chosenName }) => chosenName)
    : await namesOf(blocks, clients, loadPrevious)
  const named = (name: string) => blocks.filter((_block, index) => isSameName(names[index], name))
  // An ambiguous name is refused, because the wrong cluster's report could be sent to a customer.
  for (const name of wanted) {
    const [first, second] = named(name)
    if (first && second) throw new UsageError([nameClashMessage(name, first, second)])
  }
  const unfound = wanted.filter((name) => named(name).length === 0)
  if (unfound.length > 0 && !names.includes(null))
    throw new UnknownCluster(unfound, unique(names.flatMap((name) => name ?? [])))
  return {
    blocks: blocks.filter((block) => wanted.some((name) => named(name).includes(block))),
    unread: unfound.map((name) => ({ name, message: NOT_FOUND })),
  }
}
