import { type Keep, type Prunable, pruneRemoves } from './prune.ts'

/**
 * Finds which of the backups that are `gone` a prune could have removed. `all` is every backup that the group has had
 * since the previous listing, and `newestThen` was its latest backup at that listing.
 * The times of the prunes are unknown, and they matter: a month's last backup can be removed today in favour of a
 * weekly one, although a prune a week later would have kept it. So each retention is tried after each new backup, both
 * on all the backups so far and on those that earlier prunes left, with and without the protected backups.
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

  // One prune of the final state explains an ordinary night, so it is tried first.
  for (const history of histories) for (const keep of keeps) prune(history, keep)
  for (const history of histories) {
    // Starts one backup earlier: a prune that was running during the previous listing may not have seen the latest one.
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
