import { isoTime } from '../../proxmox/time.ts'

export const isoOrNull = (time: number | null | undefined): string | null =>
  typeof time === 'number' ? isoTime(time) : null

export const rounded = (value: number): number => Math.round(value * 100) / 100

export const percentOf = (part: number | null, total: number | null): number | null =>
  part !== null && total ? rounded((100 * part) / total) : null
