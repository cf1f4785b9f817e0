import { readEvidence } from '../archive/evidence-file.ts'
import { isSameName } from '../model/cluster-name.ts'
import { UnknownCluster, UsageError } from '../model/errors.ts'
import type { Evidence, UnreadCluster } from '../model/evidence/index.ts'
import { groupBy, unique, uniqueBy } from '../model/lists.ts'
import { mapPart, seen, seenRows } from '../model/part.ts'
import type { Context } from './context.ts'

export type StoredFile = ReturnType<typeof readEvidence> & { path: string }

const nameIn = ({ evidence }: StoredFile) => evidence.cluster ?? evidence.pve.address

/** Returns the same object if the evidence holds no notes. */
export function withoutNotes(evidence: Evidence): Evidence {
  if (!seenRows(evidence.pve.guests).some(({ config }) => seen(config)?.notes)) return evidence
  const guests = mapPart(evidence.pve.guests, (rows) =>
    rows.map((guest) => ({ ...guest, config: mapPart(guest.config, (config) => ({ ...config, notes: null })) })),
  )
  return { ...evidence, pve: { ...evidence.pve, guests } }
}

function refuseDuplicateClusters(files: StoredFile[]): void {
  const errors = [...groupBy(files, nameIn)].flatMap(([name, own]) =>
    own.length > 1
      ? `${own.map(({ path }) => path).join(' and ')} are evidence of the same cluster, "${name}". Give one file for each cluster. To report on several nights, use --period.`
      : [],
  )
  if (errors.length > 0) throw new UsageError(errors)
}

/**
 * The clusters that the original run could not read. They are listed only if every cluster that it did read is
 * replayed.
 */
function unreadInOriginalRun(files: StoredFile[]): UnreadCluster[] {
  const names = files.map(nameIn)
  const unread = files.flatMap(({ evidence: { estate } }) =>
    estate?.read.every((name) => names.includes(name)) ? estate.unread : [],
  )
  return uniqueBy(unread, ({ name }) => name).filter(({ name }) => !names.includes(name))
}

/** Reads the files that `--from-evidence` names. With `--cluster`, it keeps only the files of those clusters. */
export function readStored({ flags, terminal }: Context): { files: StoredFile[]; unread: UnreadCluster[] } {
  const all = flags.fromEvidence.map((path) => ({ ...readEvidence(path), path }))
  refuseDuplicateClusters(all)
  const unknown = flags.clusters.filter((name) => !all.some((file) => isSameName(name, nameIn(file))))
  if (unknown.length > 0) throw new UnknownCluster(unknown, all.map(nameIn))
  const isWanted = (file: StoredFile) => flags.clusters.some((name) => isSameName(name, nameIn(file)))
  const files = flags.clusters.length > 0 ? all.filter(isWanted) : all

  for (const { path } of files.filter(({ hasManifest }) => !hasManifest))
    terminal.warn(
      `${path} has no manifest (.sha256 file) beside it, so there is no way to check that it has not been changed.`,
    )
  if (unique(files.map(({ evidence }) => evidence.collectedAt)).length > 1)
    terminal.warn(
      'These evidence files are from different runs. Each cluster is shown as it was when its own file was made.',
    )
  return { files, unread: flags.clusters.length > 0 ? [] : unreadInOriginalRun(files) }
}
