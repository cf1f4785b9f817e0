/** V8 frees memory only when it needs more, so a process that starts to wait would keep all its garbage. */
export async function collectGarbage(): Promise<void> {
  if (!process.features.inspector) return
  // This session stays inside the process, and opens no port.
  const session = new (await import('node:inspector')).Session()
  session.connect()
  session.post('HeapProfiler.collectGarbage', () => setImmediate(() => session.disconnect()))
}
