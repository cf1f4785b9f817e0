import { HOUR } from '../../src/proxmox/time.ts'
import { picked } from './guest-commands.ts'
import { ACCOUNTS, addForeignBackup, groupOwner, mainStore, run } from './runs.ts'

const LOCK_PATIENCE = 3 * HOUR
const shown = (value) => JSON.stringify(value, (_key, held) => held ?? null).replaceAll('"', '')

function addJob(world, { job }) {
  if (world.jobs.some(({ id }) => id === job.id)) return
  world.jobs.push({ ...job, enabled: true })
  world.tell(world.time > world.start ? 'add a job' : 'set up', `job ${shown(job)}`)
}

function changeJob(world, { id, change }) {
  const job = world.jobs.find((listed) => listed.id === id)
  if (!job) return
  Object.assign(job, change)
  if (change.hours) world.scheduleEdits.push(world.time)
  world.tell(`change a job's ${Object.keys(change)}`, `${id} job is changed: ${shown(change)}`)
}

function backUpByHand(world, { vmid, storage, isStopped }) {
  const guest = world.guestAt(vmid)
  if (!guest || world.hungAttempts.some(({ node }) => node === guest.node)) return
  const job = { id: 'manual', enabled: true, storage, selection: { vmids: [vmid] } }
  run(world, job, { id: job.id, vmid: `${vmid}`, storage }, isStopped && { kind: 'stopped', vmid })
  world.happenings.add(isStopped ? 'stop a manual backup' : 'back up by hand')
}

function unstore(world, gone) {
  const store = mainStore(world)
  store.snapshots = store.snapshots.filter((snapshot) => !gone.includes(snapshot))
  world.site.archives = world.site.archives.filter((archive) => !gone.includes(archive))
}

function remove(world, gone) {
  world.backups = world.backups.filter((backup) => !gone.includes(backup))
  unstore(
    world,
    gone.map(({ stored }) => stored),
  )
}

function deleteManualBackup(world, { vmid }) {
  const backup = world.backups.findLast((held) => held.vmid === vmid && held.isManual && held.place !== 'offsite')
  if (!backup) return
  remove(world, [backup])
  world.deleted.push({ ...backup, deletedAt: world.time })
  world.tell('delete a manual backup', `${vmid}'s manual backup of ${world.clock(backup.time)} is deleted`)
}

function changeRetention(world, { last }) {
  const [job] = world.site.servers[0].prune
  if (job.keep.last === last) return
  job.keep = { last }
  world.retentionEdits.push(world.time)
  world.tell('change the retention', `the PBS now keeps the last ${last}`)
}

/** The PBS's nightly prune. */
function prune(world) {
  const [server] = world.site.servers
  const { last } = server.prune[0].keep
  const onPbs = world.backups.filter(({ place }) => place === 'pbs')
  const newerThan = ({ type, vmid, time }) =>
    onPbs.filter((other) => other.type === type && other.vmid === vmid && other.time > time)
  const gone = onPbs.filter((backup) => newerThan(backup).length >= last)
  remove(world, gone)
  const log = world.history.keepsPruneLogs ? [`retention options: --keep-last ${last}`, 'TASK OK'] : undefined
  server.tasks = [{ type: 'prunejob', id: 'main:prune', start: world.time, log }]
  world.prunedAt = world.time
  if (gone.length > 0) world.tell('prune', `the prune removes ${gone.length}`)
}

function swapDisk(world) {
  const store = world.site.servers[1]?.stores[0]
  if (!store?.removable) return
  store.unmounted = !store.unmounted
  world.tell(
    store.unmounted ? 'unplug the disk' : 'plug the disk in',
    `the off-site disk is ${store.unmounted ? 'unplugged' : 'back'}`,
  )
}

function deleteBackups(world, { vmid, storage, count }) {
  const gone = world.backups.filter((backup) => backup.vmid === vmid && backup.place === storage).slice(-count)
  if (gone.length === 0) return
  remove(world, gone)
  world.deleted.push(...gone.map((backup) => ({ ...backup, deletedAt: world.time })))
  world.tell(`delete from ${storage}`, `the newest ${gone.length} of ${vmid} on ${storage} are deleted`)
}

function failVerification(world, { vmid, pick }) {
  const backup = picked(
    world.backups.filter((held) => held.vmid === vmid && held.place === 'pbs'),
    pick,
  )
  if (!backup) return
  backup.corrupt = true
  Object.assign(backup.stored, { verification: 'failed', verifiedAt: world.time })
  world.tell('fail verification', `${vmid}'s snapshot of ${world.clock(backup.time)} fails verification`)
}

/** Only a group's owner can add to it, so the account is the other cluster's choice only for a new group. */
function foreignBackup(world, { vmid, account }) {
  const group = world.guestAt(vmid) ?? { vmid, type: 'qemu' }
  const owner = groupOwner(world, group) ?? ACCOUNTS[account]
  addForeignBackup(world, group, owner, world.time)
  const whose = owner === ACCOUNTS.same ? 'the same' : 'another'
  world.tell(
    `foreign backup by ${whose} account`,
    `the other cluster backs up its ${group.type} ${vmid}, by ${whose} account`,
  )
}

/** A burst of console tasks pushes the older ones out of the index. Those that run stay listed. */
function rotateTasks(world, { nodes, keptHours }) {
  const cut = world.time - keptHours * HOUR
  for (const node of world.site.nodes.filter(({ name }) => nodes.includes(name))) {
    node.tasks = node.tasks.filter(({ end = cut }) => end >= cut)
    node.tasks.push({ type: 'vncshell', id: '', start: world.time, end: world.time + 5, status: 'OK', log: null })
    world.horizons[node.name] = Math.min(...node.tasks.filter(({ end }) => end).map(({ start }) => start))
  }
  world.tell('rotate tasks', `tasks before ${world.clock(cut)} rotate away on ${nodes}`)
}

function killHungTask(world) {
  const [hung] = world.hungAttempts
  const isWaiting = ({ node, task }) =>
    node === hung.node && task !== hung.task && task.start > world.time - LOCK_PATIENCE
  if (!hung || world.attempts.some(isWaiting)) return
  Object.assign(hung.task, { end: world.time, status: 'unexpected status' })
  unstore(world, [hung.turn.stored])
  world.tell('kill a hung task', `the task that hangs on ${hung.guest.vmid} is killed`)
}

/** Notes what an earlier report could have seen and handed on. */
function report(world) {
  const tasks = world.site.nodes.flatMap((node) => node.tasks)
  for (const task of tasks.filter(({ end }) => end <= world.time)) world.reportedTasks.add(task)
  const promises = world.guests.flatMap((guest) =>
    world.jobs.map((job) => ({ job, vmid: guest.vmid, guest, terms: world.promise(job, guest) })),
  )
  const isBusy = tasks.some(({ type, end = world.time }) => type === 'vzdump' && end >= world.time)
  const vmids = world.guests.map(({ vmid }) => vmid)
  const sawDisk = !world.site.servers[1]?.stores[0].unmounted
  world.reports.push({ time: world.time, promises, vmids, isBusy, sawDisk })
  world.tell('earlier report', 'a report is made and kept as history')
}

export const SITE_COMMANDS = {
  addJob,
  changeJob,
  backUpByHand,
  deleteBackups,
  deleteManualBackup,
  changeRetention,
  prune,
  swapDisk,
  failVerification,
  foreignBackup,
  rotateTasks,
  killHungTask,
  report,
}
