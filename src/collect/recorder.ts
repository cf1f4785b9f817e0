import type { CollectorRun } from '../model/evidence/index.ts'
import type { Part } from '../model/part.ts'

export type Track = <T>(collector: string, work: Promise<Part<T>>) => Promise<Part<T>>

/** Records how long each collector took, and whether all of its calls were read completely. */
export function recorder(onResult?: (collector: string, result: unknown) => void): {
  track: Track
  runs(): CollectorRun[]
} {
  const spans = new Map<string, { start: number; end: number; success: boolean }>()
  return {
    async track(collector, work) {
      const span = spans.get(collector) ?? { start: performance.now(), end: 0, success: true }
      spans.set(collector, span)
      const part = await work
      span.end = performance.now()
      span.success &&= part.state === 'read'
      onResult?.(collector, part)
      return part
    },
    runs: () =>
      [...spans].map(([name, { start, end, success }]) => ({ name, seconds: Math.round(end - start) / 1000, success })),
  }
}
