import { setTimeout as sleep } from 'node:timers/promises'

/** How long to wait for `onExit`. systemd leaves 90 s between SIGTERM and SIGKILL. */
const ON_EXIT_MS = 15_000

/** What must happen before the process ends, however it ends. */
export class Shutdown {
  readonly cleanUps: (() => Promise<void>)[] = []
  /** Tells the admin why a run was cut short. */
  onExit: (messages: string[]) => Promise<unknown> = async () => {}
  /** A run that was cut short keeps running until the process ends, and must store nothing in the meantime. */
  cutShort = false

  /** `messages` say why the run was cut short. There are none after a normal end or Ctrl-C. */
  async end(messages: string[]): Promise<void> {
    this.cutShort = true
    const notifying = messages.length > 0 ? Promise.race([this.onExit(messages), sleep(ON_EXIT_MS)]) : undefined
    await Promise.allSettled([notifying, ...this.cleanUps.map((cleanUp) => cleanUp())])
  }
}
