import { z } from 'zod'
import type { TapeSet, Tapes } from '../../model/evidence/pbs.ts'
import { by, groupBy, unique } from '../../model/lists.ts'
import { type Part, read, readFailuresOf, seenRows, withGaps } from '../../model/part.ts'
import { backupAtPath } from '../../proxmox/backup-names.ts'
import { guestId } from '../../proxmox/ids.ts'
import { maybeFlag, maybeNumber, maybeString, maybeTime, string } from '../api-fields.ts'
import { type Api, fetchRows } from '../fetch.ts'

/** Each media set costs one request, and years of them would make the evidence file too large. */
const MOST_SETS = 40
/** Several are kept, because a group's latest backup on a set may be corrupt or belong to another cluster. */
const TIMES_PER_GROUP = 3
const UNUSABLE = ['damaged', 'retired']

const Medium = z.object({
  status: string,
  location: string,
  expired: maybeFlag,
  'seq-nr': maybeNumber,
  'media-set-uuid': maybeString,
  'media-set-name': maybeString,
  'media-set-ctime': maybeTime,
})
type Medium = z.infer<typeof Medium>

const Entry = z.object({ store: string, snapshot: string }).transform(({ store, snapshot }) => {
  const backup = backupAtPath(snapshot)
  return backup && { store, ...backup }
})

/** One tape without a catalogue makes the whole call fail, so each media set is requested separately. */
async function collectSet(api: Api, id: string, media: [Medium, ...Medium[]]): Promise<Part<TapeSet>> {
  const entries = await fetchRows(api, '/tape/media/content', Entry, { 'media-set': id })
  const byGroup = groupBy(seenRows(entries), (entry) => `${entry.store} ${entry.namespace} ${guestId(entry)}`)
  const groups = [...byGroup.values()].map((own) => {
    const { store, namespace, type, vmid } = own[0]
    const times = unique(own.map(({ time }) => time)).sort((a, b) => b - a)
    return { store, namespace, type, vmid, times: times.slice(0, TIMES_PER_GROUP) }
  })
  const set = {
    name: media[0]['media-set-name'] ?? id,
    locations: unique(media.map(({ location }) => location)),
    ...(media.some(({ expired }) => expired) && { expired: true as const }),
    groups,
  }
  return withGaps(read(set), readFailuresOf(entries))
}

/** A tape that was overwritten no longer belongs to its set, which leaves a gap in the sequence numbers. */
function isWhole(media: Medium[]): boolean {
  const numbers = media.flatMap((medium) => medium['seq-nr'] ?? []).sort((a, b) => a - b)
  return numbers.every((number, index) => number === index) && !media.some(({ status }) => UNUSABLE.includes(status))
}

/** The newest media sets that could be restored from. */
export async function collectTapes(api: Api): Promise<Part<Tapes>> {
  // Without this parameter the call queries the changers.
  const media = await fetchRows(api, '/tape/media/list', Medium, { 'update-status': 0 })
  if (media.state === 'missing') return media
  const usable = [...groupBy(media.value, (medium) => medium['media-set-uuid'])]
    .flatMap(([id, own]) => (id !== null && isWhole(own) ? { id, own } : []))
    .sort(by(({ own }) => -(own[0]['media-set-ctime'] ?? 0)))
  const sets = await Promise.all(usable.slice(0, MOST_SETS).map(({ id, own }) => collectSet(api, id, own)))
  const tapes = {
    sets: sets.flatMap((set) => (set.state === 'missing' ? [] : set.value)),
    olderSets: usable.length - sets.length,
  }
  return withGaps(read(tapes), [media, ...sets].flatMap(readFailuresOf))
}
