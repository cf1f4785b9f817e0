import { type ClusterSettings, nameClash } from '../config/clusters.ts'
import { isSameName } from '../model/cluster-name.ts'
import { UnknownCluster, UsageError } from '../model/errors.ts'
import type { UnreadCluster } from '../model/evidence/index.ts'
import { unique } from '../model/lists.ts'
import type { Clients } from './clients.ts'
import { namesOf, type Recall } from './cluster-discovery.ts'

const NOT_FOUND =
  'No cluster that answered has this name, and not all answered. Run --check-api; with a _NAME in each block, none need be asked for its name.'

/** The blocks that `--cluster` names, and the names that may be those of clusters that do not answer. */
export async function selectBlocks(
  blocks: ClusterSettings[],
  wanted: string[],
  clients: Clients,
  recall: Recall = () => undefined,
): Promise<{ blocks: ClusterSettings[]; unread: UnreadCluster[] }> {
  if (wanted.length === 0) return { blocks, unread: [] }
  const allInSettings = wanted.every((name) => blocks.some(({ chosenName }) => isSameName(chosenName, name)))
  const names: (string | null | undefined)[] = allInSettings
    ? blocks.map(({ chosenName }) => chosenName)
    : await namesOf(blocks, clients, recall)
  const named = (name: string) => blocks.filter((_block, index) => isSameName(names[index], name))
  // Either could be meant, and the wrong one would go to a customer.
  for (const name of wanted) {
    const [first, second] = named(name)
    if (first && second) throw new UsageError([nameClash(name, first, second)])
  }
  const unfound = wanted.filter((name) => named(name).length === 0)
  if (unfound.length > 0 && !names.includes(null))
    throw new UnknownCluster(unfound, unique(names.flatMap((name) => name ?? [])))
  return {
    blocks: blocks.filter((block) => wanted.some((name) => named(name).includes(block))),
    unread: unfound.map((name) => ({ name, message: NOT_FOUND })),
  }
}
