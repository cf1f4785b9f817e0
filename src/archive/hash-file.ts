import { createHash } from 'node:crypto'
import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs'

export class NotAFile extends Error {}

const piece = Buffer.alloc(256 * 1024)

/** Reads the file in pieces, so that hashing a year of reports takes almost no memory. */
export function hashOfFile(path: string): string {
  // Non-blocking, so that a named pipe cannot hang the run.
  const file = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK)
  try {
    if (!fstatSync(file).isFile()) throw new NotAFile('it is not a file')
    const hash = createHash('sha256')
    for (let size = readSync(file, piece); size > 0; size = readSync(file, piece)) hash.update(piece.subarray(0, size))
    return hash.digest('hex')
  } finally {
    closeSync(file)
  }
}
