import { spawnSync } from 'node:child_process'
import { chmodSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { hostname } from 'node:os'
import { dirname, join } from 'node:path'
import { SYSTEM_SETTINGS_FILE } from '../config/settings.ts'
import { errorText } from '../model/errors.ts'

export const SERVICE = 'pve-backup-report'
export const TIMER = `${SERVICE}.timer`
export const SERVICE_FOLDER = `/var/lib/${SERVICE}`

const DROP_IN = `/etc/systemd/system/${TIMER}.d/hour.conf`
const COMMAND_TIMEOUT_MS = 60_000

export const isLoopback = (host: string): boolean => /^(localhost|127(\.\d+){3}|\[?::1\]?)$/i.test(host)

export interface Account {
  uid: number
  gid: number
}

/** All that the setup takes from the operating system. */
export interface System {
  /** The folder that absolute paths start from. */
  root: string
  isRoot: boolean
  zone: string
  run(command: string, ...args: string[]): { ok: boolean; output: string }
}

export const thisSystem = (): System => ({
  root: '/',
  isRoot: process.getuid?.() === 0,
  zone: new Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC',
  run(command, ...args) {
    const { status, stdout, stderr, error } = spawnSync(command, args, {
      encoding: 'utf8',
      timeout: COMMAND_TIMEOUT_MS,
    })
    return { ok: status === 0, output: error ? errorText(error) : (status === 0 ? stdout : stderr).trim() }
  },
})

/** The machine that will make the reports. */
export class Host {
  readonly isRoot: boolean
  readonly zone: string
  readonly isPveNode: boolean
  readonly hasMailServer: boolean
  readonly systemFile: string
  readonly #system: System
  readonly #dropIn: string

  constructor(system: System) {
    this.#system = system
    this.isRoot = system.isRoot
    this.zone = system.zone
    this.isPveNode = this.#has('/usr/bin/pveproxy')
    this.hasMailServer = ['postfix', 'exim4'].some((name) => this.#has(`/usr/sbin/${name}`))
    this.systemFile = join(system.root, SYSTEM_SETTINGS_FILE)
    this.#dropIn = join(system.root, DROP_IN)
  }

  /** The service's user, or null if the Debian package is not installed. */
  serviceAccount(): Account | null {
    if (!existsSync(dirname(this.systemFile))) return null
    const { ok, output } = this.#system.run('getent', 'passwd', SERVICE)
    const [, , uid, gid] = output.split(':').map(Number)
    return ok && uid !== undefined && gid !== undefined ? { uid, gid } : null
  }

  /** The host name with its domain, because many mail servers refuse a sender address without one. */
  fullName(): string {
    const { ok, output } = this.#system.run('hostname', '--fqdn')
    return ok && /^[\w.-]+$/.test(output) ? output : hostname()
  }

  hasTimer(): boolean {
    return this.#has('/run/systemd/system') && this.#timerProperty('LoadState') === 'loaded'
  }

  /** The hour that an earlier setup chose. */
  timerHour(): string | undefined {
    if (!existsSync(this.#dropIn)) return undefined
    return /^OnCalendar=(\d\d:\d\d)$/m.exec(readFileSync(this.#dropIn, 'utf8'))?.[1]
  }

  /** Returns an error message, or null on success. */
  enableTimer(hour: string): string | null {
    try {
      mkdirSync(dirname(this.#dropIn), { recursive: true })
      // The empty `OnCalendar=` clears the time that the packaged timer sets.
      writeFileSync(this.#dropIn, `# Written by ${SERVICE} --setup.\n[Timer]\nOnCalendar=\nOnCalendar=${hour}\n`)
      chmodSync(this.#dropIn, 0o644)
    } catch (error) {
      return `cannot write ${this.#dropIn}: ${errorText(error)}`
    }
    for (const args of [['daemon-reload'], ['enable', '--now', TIMER]]) {
      const { ok, output } = this.#system.run('systemctl', ...args)
      if (!ok) return `"systemctl ${args.join(' ')}" failed: ${output}`
    }
    return null
  }

  /** The next run as systemd prints it, which takes any other drop-in file into account. */
  nextRun(): string {
    return this.#timerProperty('NextElapseUSecRealtime')
  }

  #timerProperty(name: string): string {
    const { ok, output } = this.#system.run('systemctl', 'show', '--value', `--property=${name}`, TIMER)
    return ok ? output : ''
  }

  #has(path: string): boolean {
    return existsSync(join(this.#system.root, path))
  }
}
