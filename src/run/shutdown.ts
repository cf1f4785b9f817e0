import { setTimeout as sleep } from 'node:timers/promises'

/** Well within the 90 s that systemd leaves between SIGTERM and SIGKILL. */
const ON_EXIT_MS = 15_000

/** What must happen before the process ends, however it ends. */
export class Shutdown {
  readonly cleanUps: (() => Promise<void>)[] = []
  /** Tells the operator why a run was cut short. */
  onExit: (messages: string[]) => Promise<unknown> = async () => {}
  /** A run that was cut short goes on until the process ends, and must publish nothing meanwhile. */
  cutShort = false

  /** `messages` say why the run is cut short; there are none when it ends by itself, or by Ctrl-C. */
  async end(messages: string[]): Promise<void> {
    this.cutShort = true
    const told = messages.length > 0 ? Promise.race([this.onExit(messages), sleep(ON_EXIT_MS)]) : undefined
    await Promise.allSettled([told, ...this.cleanUps.map((cleanUp) => cleanUp())])
  }
}
