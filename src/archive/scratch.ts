// The hidden files that a run works with in the output folder, and how they reach the disk.
import { closeSync, fchmodSync, fsyncSync, openSync, writeFileSync } from 'node:fs'
import { errorCode } from '../model/errors.ts'

export const FILE_MODE = 0o640

const START = '.pve-backup-report.'
const KINDS = ['tmp', 'lock', 'journal'] as const
type Kind = (typeof KINDS)[number]

export const scratchName = (label: string, kind: Kind): string => `${START}${label}.${kind}`

export const scratchKind = (name: string): Kind | undefined =>
  name.startsWith(START) ? KINDS.find((kind) => name.endsWith(`.${kind}`)) : undefined

export function writeWhole(path: string, content: Uint8Array | string): void {
  const file = openSync(path, 'wx', FILE_MODE)
  try {
    fchmodSync(file, FILE_MODE)
    writeFileSync(file, content)
    fsyncSync(file)
  } finally {
    closeSync(file)
  }
}

const LOST_WRITE = ['ENOSPC', 'EDQUOT', 'EIO']

/**
 * Flushes the folder, so that a power cut cannot lose earlier changes and keep later ones. Some network shares refuse
 * this call, which is not an error.
 */
export function syncFolder(directory: string): void {
  const folder = openSync(directory, 'r')
  try {
    fsyncSync(folder)
  } catch (error) {
    if (LOST_WRITE.includes(errorCode(error))) throw error
  } finally {
    closeSync(folder)
  }
}
