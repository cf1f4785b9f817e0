export const WORKERS = 3
export const SERVICE_MS = 5

/** Prints a figure against its limit, and fails the benchmark if it is over. */
export function judge(label: string, value: number, limit: number, unit = ''): void {
  const holds = value <= limit
  if (!holds) process.exitCode = 1
  console.log(
    `${holds ? 'ok  ' : 'OVER'}  ${label.padEnd(52)} ${`${Number(value.toFixed(2))}${unit}`.padStart(9)}   limit ${Number(limit.toFixed(2))}${unit}`,
  )
}
