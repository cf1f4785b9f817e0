import { recordEvent, recordRestore } from '../../fixtures/simulator/guest-events.ts'
import { NODES } from './histories.ts'

const PREFIX = { qemu: 'qm', lxc: 'vz' }
/** Leaves time for a destroy task to end before its VMID is taken again. */
const PAUSE = 60

export const picked = (items, pick) => items.at(-1 - (pick % items.length))

function newVolume(guest, key, flag) {
  const number = guest.volumesMade++
  const name = `${guest.type === 'qemu' ? 'vm' : 'subvol'}-${guest.vmid}-disk-${number}`
  const volid = flag === 'bind' ? `/tank/share${number}` : `local-zfs:${name}`
  return { data: Symbol(name), key, volid, flag, path: key === 'rootfs' ? '/' : `/srv/data${number}` }
}

function freeKey({ volumes }, bus, from = 0) {
  let number = from
  while (volumes.some(({ key }) => key === `${bus}${number}`)) number++
  return `${bus}${number}`
}

export function admitGuest(world, { vmid, type, node, isIdle = false, ctime = world.time }, models) {
  const guest = {
    vmid,
    type,
    node,
    isIdle,
    ctime,
    arrivedAt: world.time,
    volumesMade: 0,
    moves: [],
    relocations: [],
    promises: {},
  }
  const volumes = models ?? [{ key: type === 'qemu' ? 'scsi0' : 'rootfs', flag: 'default' }]
  guest.volumes = volumes.map(({ key, flag }) => newVolume(guest, key, flag))
  world.guests.push(guest)
  return guest
}

export function attachVolume(guest, flag) {
  const isVm = guest.type === 'qemu'
  const volume = newVolume(guest, freeKey(guest, isVm ? 'scsi' : 'mp'), isVm && flag === 'bind' ? 'default' : flag)
  guest.volumes.push(volume)
  return volume
}

function recordLife(world, { vmid, type, node }, verb) {
  const task = recordEvent(world.site, node, `${PREFIX[type]}${verb}`, vmid, world.time)
  world.lifeEvents.push({ vmid, task })
}

function dismiss(world, vmid) {
  world.guests = world.guests.filter((guest) => guest.vmid !== vmid)
}

function destroy(world, { vmid }) {
  const guest = world.guestAt(vmid)
  if (!guest) return
  recordLife(world, guest, 'destroy')
  dismiss(world, vmid)
  world.tell('destroy', `${vmid} is destroyed`)
  world.time += PAUSE
}

const wasUsed = (world, vmid) => world.lifeEvents.some((event) => event.vmid === vmid)

function create(world, { vmid, type, node }) {
  destroy(world, { vmid })
  world.tell(wasUsed(world, vmid) ? 'create on a freed VMID' : 'create', `${type} ${vmid} is created on ${node}`)
  recordLife(world, admitGuest(world, { vmid, type, node }), 'create')
}

function clone(world, { vmid, pick }) {
  const sources = world.guests.filter((guest) => guest.vmid !== vmid && !world.isLocked(guest))
  const source = picked(sources, pick)
  if (!source) return
  destroy(world, { vmid })
  recordEvent(world.site, source.node, `${PREFIX[source.type]}clone`, source.vmid, world.time)
  admitGuest(world, { ...source, vmid }, source.volumes)
  world.tell(wasUsed(world, vmid) ? 'clone onto a freed VMID' : 'clone', `${source.vmid} is cloned to ${vmid}`)
}

/** A backup made under the same VMID brings back the guest that it holds; any other makes a new guest. */
function restore(world, { vmid, source, pick, destroyFirst }) {
  const isUsable = ({ guest, place, corrupt, data }) => guest && place !== 'offsite' && !corrupt && data.length > 0
  const backup = picked(
    world.backups.filter((held) => held.vmid === (source ?? vmid) && isUsable(held)),
    pick,
  )
  if (!backup) return
  const replaced = world.guestAt(vmid)
  if (destroyFirst || replaced?.type !== backup.type) destroy(world, { vmid })
  const stays = world.guestAt(vmid) === backup.guest
  const node = world.guestAt(vmid)?.node ?? backup.node
  dismiss(world, vmid)
  const volumes = backup.volumes.map((volume) => ({ ...volume }))
  const isOwn = backup.vmid === vmid
  if (isOwn) {
    Object.assign(backup.guest, { node, volumes }, stays || { arrivedAt: world.time, promises: {} })
    world.guests.push(backup.guest)
  } else admitGuest(world, { ...backup.guest, vmid, node }, volumes)
  const task = recordRestore(world.site, node, vmid, world.time, { ...backup, storage: backup.place })
  world.lifeEvents.push({ vmid, task, revives: isOwn ? backup : undefined })
  const what = `${backup.vmid}'s backup of ${world.clock(backup.time)} on ${backup.place}`
  world.tell(isOwn ? 'restore its own' : "restore another's", `${what} is restored as ${vmid} on ${node}`)
}

const onGuest = (command) => (world, event) => {
  const guest = world.guestAt(event.vmid)
  if (guest) command(world, guest, event)
}

function move(world, guest) {
  const task = recordEvent(
    world.site,
    guest.node,
    guest.type === 'qemu' ? 'qmigrate' : 'vzmigrate',
    guest.vmid,
    world.time,
  )
  guest.moves.push(task)
  guest.node = NODES.find((node) => node !== guest.node)
  world.tell('move', `${guest.vmid} moves to ${guest.node}`)
}

function addVolume(world, guest, { flag }) {
  const { key, path, flag: given } = attachVolume(guest, flag)
  world.tell(`add a volume, ${given}`, `${guest.vmid} gains ${key} (${path}, ${given})`)
}

const changeable = ({ volumes }) => volumes.filter(({ key, flag }) => key !== 'rootfs' && flag !== 'bind')

export const isTicked = (guest, { key, flag }) =>
  flag === 'ticked' || (flag === 'default' && (guest.type === 'qemu' || key === 'rootfs'))

function toggleVolume(world, guest, { pick }) {
  const volume = picked(changeable(guest), pick)
  if (!volume) return
  volume.flag = isTicked(guest, volume) ? 'unticked' : 'ticked'
  world.tell(`volume ${volume.flag}`, `${guest.vmid}'s ${volume.key} is ${volume.flag}`)
}

function moveVolume(world, guest, { pick }) {
  const volume = picked(changeable(guest), pick)
  if (!volume) return
  const key = guest.type === 'qemu' ? freeKey(guest, 'virtio') : freeKey(guest, 'mp', 5)
  world.tell('move a volume', `${guest.vmid}'s ${volume.key} becomes ${key}`)
  volume.key = key
}

/** A new, empty disk takes the slot of one that is removed. */
function replaceVolume(world, guest, { pick }) {
  const volume = picked(changeable(guest), pick)
  if (!volume || guest.type !== 'qemu') return
  Object.assign(volume, newVolume(guest, volume.key, volume.flag), { path: volume.path })
  world.tell('replace a disk', `${guest.vmid}'s ${volume.key} is replaced`)
}

function relocateVolume(world, guest, { pick }) {
  const volume = picked(changeable(guest), pick)
  if (!volume || guest.type !== 'qemu') return
  volume.volid = newVolume(guest, volume.key, volume.flag).volid
  guest.relocations.push(recordEvent(world.site, guest.node, 'qmmove', guest.vmid, world.time))
  world.tell('relocate a disk', `${guest.vmid}'s ${volume.key} moves to another storage`)
}

/** An idle guest is stopped, and does not start at boot. */
function switchPower(world, guest) {
  guest.isIdle = !guest.isIdle
  recordEvent(
    world.site,
    guest.node,
    `${PREFIX[guest.type]}${guest.isIdle ? 'shutdown' : 'start'}`,
    guest.vmid,
    world.time,
  )
  world.tell(guest.isIdle ? 'stop' : 'start', `${guest.vmid} is ${guest.isIdle ? 'stopped' : 'started'}`)
}

export const GUEST_COMMANDS = {
  replaceVolume: onGuest(replaceVolume),
  relocateVolume: onGuest(relocateVolume),
  switchPower: onGuest(switchPower),
  create,
  destroy,
  clone,
  restore,
  move: onGuest(move),
  addVolume: onGuest(addVolume),
  toggleVolume: onGuest(toggleVolume),
  moveVolume: onGuest(moveVolume),
}
