import { type Keep, type Prunable, pruneRemoves } from './prune.ts'

/**
 * Of the `gone` times, those that these retentions could have removed from a group that has held `all`, since it was
 * listed with `newestThen` as its newest.
 *
 * Nothing tells when they ran, and a prune is not monotonic: a month's last backup can lose to a weekly one today, and
 * would have been kept a week later. So each retention is tried at each state that the group went through, on all that
 * it ever held and on what is left of it, with protected backups counted and not.
 */
export function prunableAmong(
  gone: number[],
  all: Prunable[],
  newestThen: number,
  keeps: Keep[],
  zone: string,
): Set<number> {
  const unexplained = new Set(gone)
  const times = (some: Prunable[]) => [...new Set(some.map(({ time }) => time))].sort((a, b) => a - b)
  const isGone = new Set(gone)
  const ordinary = all.filter((backup) => !backup.protected || isGone.has(backup.time))
  const histories = ordinary.length < all.length ? [times(all), times(ordinary)] : [times(all)]

  function prune(state: number[], keep: Keep): number[] {
    const removed = pruneRemoves(
      state.map((time) => ({ time })),
      keep,
      zone,
    ).map(({ time }) => time)
    for (const time of removed) unexplained.delete(time)
    return removed
  }

  // The last state explains an ordinary night, so it is tried first.
  for (const history of histories) for (const keep of keeps) prune(history, keep)
  for (const history of histories) {
    // A prune that was under way at the listing may not have seen its newest.
    const first = Math.max(
      0,
      history.findLastIndex((time) => time < newestThen),
    )
    let left = history.slice(0, first)
    for (const [index, newest] of history.entries()) {
      if (index < first || unexplained.size === 0) continue
      left.push(newest)
      for (const keep of keeps) {
        prune(history.slice(0, index + 1), keep)
        const removed = prune(left, keep).filter((time) => isGone.has(time))
        left = left.filter((time) => !removed.includes(time))
      }
    }
  }
  return new Set(gone.filter((time) => !unexplained.has(time)))
}
