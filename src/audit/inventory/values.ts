import { isoTime } from '../../proxmox/time.ts'

export const isoOrNull = (time: number | null | undefined): string | null =>
  typeof time === 'number' ? isoTime(time) : null

export const rounded = (value: number): number => Math.round(value * 100) / 100

export const percentOf = (part: number | null, total: number | null): number | null =>
  part !== null && total ? rounded((100 * part) / total) : null

/** Settings are compared, and given in the JSON, in Proxmox's own notation. */
export const optionsText = (options: Record<string, string | number | null>): string =>
  Object.entries(options)
    .flatMap(([key, value]) => (value === null || value === '' ? [] : `${key}=${value}`))
    .join('; ')
