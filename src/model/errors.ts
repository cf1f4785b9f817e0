/** An error that ends the run. The message names the cause and the fix. */
export class RunError extends Error {}

/** Invalid flags, settings or policy. It lists every error that was found, each as a sentence. */
export class UsageError extends Error {
  readonly errors: string[]

  constructor(errors: string[]) {
    super(errors.join('\n'))
    this.errors = errors
  }
}

const FILE_ERRORS: Record<string, string> = {
  ENOENT: 'no such file or folder',
  EACCES: 'permission denied',
  EPERM: 'operation not permitted',
  EISDIR: 'it is a folder',
  ENOTDIR: 'part of the path is not a folder',
  EEXIST: 'a file is in the way',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EROFS: 'the file system is read-only',
}

export const errorCode = (error: unknown): string =>
  error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : ''

export function errorText(error: unknown): string {
  if (!(error instanceof Error)) return String(error)
  return FILE_ERRORS[errorCode(error)] ?? (error.message.trim().split('\n')[0] || errorCode(error))
}

/** `known` is not in the message, because the message may be mailed to a customer who owns only one of the clusters. */
export class UnknownCluster extends UsageError {
  readonly known: string[]

  constructor(names: string[], known: string[]) {
    super(
      names.map(
        (name) =>
          `--cluster "${name}": no cluster has that name. Use the name set in PVE_NAME (or PVE2_NAME and so on), or the cluster's own name if none is set.`,
      ),
    )
    this.known = known
  }
}
