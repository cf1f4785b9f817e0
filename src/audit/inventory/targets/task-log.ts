import { type Run, startOf } from '../runs.ts'
import { type Backup, type Contents, NO_BACKUPS } from './target.ts'

/** The backups that logs vouch for, where the target cannot be listed by design. */
export function byTaskLog(runs: Run[], archive: 'pbs' | 'file'): Contents {
  const backups = runs.flatMap((run): Backup[] => {
    const { logged, result } = run
    // The node's default may have changed since, and then the archive is not where it now points.
    if (!logged || (logged.archive ?? archive) !== archive) return []
    if (result !== 'success' && !(logged.failedAfterUpload && logged.archive)) return []
    return [
      {
        time: logged.snapshotTime ?? startOf(run),
        basis: 'task-log',
        file: logged.file ?? null,
        node: null,
        sizeBytes: null,
        damage: null,
        verified: archive === 'pbs' ? null : false,
        verifiedAt: null,
        encrypted: logged.encrypted ?? false,
        disks: null,
        foreignOwner: false,
        dated: true,
        run,
      },
    ]
  })
  return { ...NO_BACKUPS, backups, listed: false }
}
