import { localStorages, newGuest, newNode, newPbs, pbsStorage } from '../../fixtures/simulator/site.ts'
import { DAY, HOUR } from '../../src/proxmox/time.ts'
import { NODES, ZONE_HOURS } from './histories.ts'

export const NAMESPACE = 'prod'
export const SYNC_HOUR = 4
export const PRUNE_HOUR = 6
const FIRST_MIDNIGHT = Date.UTC(2026, 5, 10) / 1000

export const startOf = ({ zone }) => FIRST_MIDNIGHT - ZONE_HOURS[zone] * HOUR

function backupServer(name, store, now) {
  const server = newPbs(name, now, store)
  server.stores[0].namespaces = [NAMESPACE]
  server.prune = [{ id: 'prune', store, schedule: '06:30', keep: { last: 99 } }]
  return server
}

function emptySite({ zone, hasOffsite, rotatesDisks }, now) {
  const [main, offsite] = [backupServer('pbs-a', 'main', now), backupServer('pbs-b', 'vault', now)]
  const pull = { id: 'pull', store: 'vault', remote: 'pbs-a', 'remote-store': 'main', schedule: `${SYNC_HOUR}:15` }
  offsite.sync = [pull]
  offsite.stores[0].removable = rotatesDisks
  main.tasks = []
  const nas = { storage: 'nas', type: 'nfs', content: 'backup', shared: 1 }
  const fileStorages = [...localStorages(), nas].map((storage) => ({ ...storage, 'prune-backups': 'keep-last=99' }))
  return {
    ...{ now, zone, cluster: 'model', guests: [], jobs: [], archives: [], coarseHistories: true },
    nodes: NODES.map((name) => newNode(name, now)),
    storages: [...fileStorages, pbsStorage('pbs', main, NAMESPACE)],
    servers: hasOffsite ? [main, offsite] : [main],
  }
}

function volumeLine(guest, { volid, flag, path }) {
  const backup = { ticked: ',backup=1', unticked: ',backup=0' }[flag] ?? ''
  return `${volid}${guest.type === 'lxc' && path !== '/' ? `,mp=${path}` : ''}${backup},size=8G`
}

function simulatedGuest(guest, lock) {
  const { vmid, type, node, ctime, volumes, isIdle } = guest
  const name = `guest-${vmid}`
  const config = {
    onboot: Number(!isIdle),
    ...(type === 'qemu' ? { name, meta: `creation-qemu=9.2.0,ctime=${ctime}` } : { hostname: name }),
    ...Object.fromEntries(volumes.map((volume) => [volume.key, volumeLine(guest, volume)])),
  }
  return { ...newGuest({ vmid, type, node, name, lock, stopped: isIdle }), config }
}

/**
 * What really happened, beside the simulated site that shows a part of it through the API.
 * A guest object is always the same guest, even if its VMID is reused; a volume's `data` names its content.
 */
export class World {
  guests = []
  jobs = []
  /** Those that exist: `{ guest, vmid, type, place, time, data, ... }`. Another cluster's have no guest. */
  backups = []
  deleted = []
  /** When a job's hours were edited. */
  scheduleEdits = []
  /** When the PBS's retention was edited. */
  retentionEdits = []
  /** The runs of the off-site sync that found its disk unplugged. */
  failedSyncs = []
  /** Each time a run was meant to back up a guest: `{ guest, storage, job, task, time, endedAt, error, ... }`. */
  attempts = []
  /** The tasks that made, destroyed or restored a guest. */
  lifeEvents = []
  /** By node, the start of its oldest finished task, once older ones have rotated away. */
  horizons = {}
  reports = []
  /** The finished tasks that an earlier report listed. */
  reportedTasks = new Set()
  story = []
  happenings = new Set()

  constructor(history, now) {
    this.history = history
    this.now = now
    this.start = startOf(history)
    this.time = this.start
    this.site = emptySite(history, now)
  }

  guestAt(vmid) {
    return this.guests.find((guest) => guest.vmid === vmid)
  }

  selects({ enabled, selection: { vmids, except, node } }, guest) {
    const isListed = vmids?.includes(guest.vmid) ?? guest.vmid !== except
    return enabled && isListed && (node ?? guest.node) === guest.node
  }

  jobsOf(guest) {
    return this.jobs.filter((job) => this.selects(job, guest))
  }

  /** What a job promises a guest: where it backs it up, and when. */
  promise(job, guest) {
    return this.selects(job, guest) ? `${job.storage} at ${job.hours}` : undefined
  }

  get hungAttempts() {
    return this.attempts.filter(({ hangs, task }) => hangs && task.end === undefined)
  }

  isLocked(guest) {
    return this.hungAttempts.some((attempt) => attempt.guest === guest)
  }

  hourOf(time) {
    return new Date((time - this.start) * 1000).getUTCHours()
  }

  clock(time) {
    const sinceStart = time - this.start
    return `day ${Math.floor(sinceStart / DAY)} ${new Date(sinceStart * 1000).toISOString().slice(11, 16)}`
  }

  tell(happening, text) {
    this.happenings.add(happening)
    this.story.push(`${this.clock(this.time)}  ${text}`)
  }

  /** Call after each change: brings the simulated site up to date, and notes which promises are new. */
  settle() {
    for (const guest of this.guests) {
      for (const job of this.jobs) {
        const terms = this.promise(job, guest)
        const earlier = guest.promises[job.id]
        // The starts that were scheduled for it outlive an edit, unless the job drops the guest.
        if (earlier?.terms !== terms)
          guest.promises[job.id] = { terms, since: this.time, starts: (terms && earlier?.starts) || [] }
      }
    }
    this.site.guests = this.guests.map((guest) => simulatedGuest(guest, this.isLocked(guest) ? 'backup' : undefined))
    this.site.jobs = this.jobs.flatMap((job) => this.#simulatedJob(job))
  }

  /** A list holds only the VMIDs that exist, as when guests are destroyed with `--purge`. */
  #simulatedJob({ id, hours, storage, enabled, excludePath, selection: { vmids, except, node } }) {
    const listed = vmids?.filter((vmid) => this.guestAt(vmid))
    if (listed?.length === 0) return []
    return {
      id,
      ...{ storage, node, schedule: `${hours}:00`, enabled: Number(enabled) },
      ...(listed ? { vmid: `${listed}` } : { all: 1, exclude: except && `${except}` }),
      'exclude-path': excludePath && [excludePath],
    }
  }
}
