import { type Run, startOf } from '../runs.ts'
import { type Backup, type Contents, NO_BACKUPS } from './target.ts'

/** The backups that the task logs report, for a target that cannot be listed by design. */
export function byTaskLog(runs: Run[], archive: 'pbs' | 'file'): Contents {
  const backups = runs.flatMap((run): Backup[] => {
    const { logged, result } = run
    // The log must show the right kind of archive: the node's default storage may have changed since the run.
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
