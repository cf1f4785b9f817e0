import { runJob } from '../../fixtures/simulator/backups.ts'
import { CLUSTER_ACCOUNT } from '../../fixtures/simulator/site.ts'
import { isTicked } from './guest-commands.ts'
import { NAMESPACE } from './world.ts'

export const ACCOUNTS = { same: CLUSTER_ACCOUNT, another: 'other@pbs!cluster' }
const PRUNE_ERROR = 'error pruning backups - check log'
const ERRORS = {
  fails: 'job failed with err -5 - Input/output error',
  pruneFails: PRUNE_ERROR,
  clashes: 'backup connect failed: command error: backup timestamp is older than last backup.',
}
const OWNER_ERROR = `backup connect failed: command error: backup owner check failed (${ACCOUNTS.same} != ${ACCOUNTS.another})`
const INTERRUPTIONS = ['stopped', 'killed', 'hangs']

export const mainStore = (world) => world.site.servers[0].stores[0]

export const groupOwner = (world, { type, vmid }) =>
  mainStore(world).snapshots.find((snapshot) => snapshot.type === type && snapshot.vmid === vmid)?.owner

/** The other cluster backs up a guest of its own that has this type and VMID. */
export function addForeignBackup(world, { type, vmid }, owner, time) {
  const stored = { namespace: NAMESPACE, type, vmid, time, sizeGib: 8, owner }
  mainStore(world).snapshots.push(stored)
  world.backups.push({ type, vmid, time, place: 'pbs', data: [], stored, owner })
}

/** The volumes whose content a run of the job backs up. */
export function savedBy({ excludePath }, guest) {
  const isEmptied = ({ path }) => guest.type === 'lxc' && (excludePath === '/*' || excludePath === path)
  return guest.volumes.filter((volume) => isTicked(guest, volume) && !isEmptied(volume))
}

function recordBackup(world, job, guest, task, stored) {
  const { vmid, type, node } = guest
  world.backups.push({
    ...{ guest, vmid, type, node, task, stored, place: job.storage, time: stored.time, isManual: job.id === 'manual' },
    data: savedBy(job, guest).map(({ data }) => data),
    volumes: guest.volumes.filter((volume) => isTicked(guest, volume)).map((volume) => ({ ...volume })),
  })
}

/** A guest that the task never reaches has failed once the task ends, and waits until then. */
function recordAttempt(world, job, guest, { task, attempts }) {
  const turn = attempts.find(({ vmid }) => vmid === guest.vmid)
  const isOver = turn && turn.end <= world.now
  const attempt = {
    ...{ guest, job, task, turn, node: guest.node, storage: job.storage, time: turn?.start ?? task.start },
    isNameless: attempts.length === 0,
    isStoppedByHand: job.id === 'manual' && turn?.interruption === 'stopped',
    hangs: turn?.interruption === 'hangs',
    pruneFailed: isOver && turn.error === PRUNE_ERROR,
    get outcome() {
      if (isOver) return turn.error || turn.interruption ? 'error' : 'success'
      return task.end === undefined ? 'pending' : 'error'
    },
  }
  world.attempts.push(attempt)
  if (isOver && turn.stored) recordBackup(world, job, guest, task, turn.stored)
  return attempt
}

function optionsFor(world, job, incident) {
  const strikes = ({ vmid }) => incident?.vmid === vmid
  const isRefused = (guest) => job.storage === 'pbs' && groupOwner(world, guest) === ACCOUNTS.another
  return {
    manual: job.id === 'manual',
    failure: (guest) => {
      if (isRefused(guest)) return OWNER_ERROR
      return strikes(guest) ? ERRORS[incident.kind] : undefined
    },
    taskFailure: (_start, node) =>
      incident?.kind === 'failsAtOnce' && incident.nodes.includes(node)
        ? `could not activate storage '${job.storage}': got timeout`
        : undefined,
    interruption: (guest) =>
      strikes(guest) && INTERRUPTIONS.includes(incident.kind) && !isRefused(guest) ? incident.kind : undefined,
  }
}

function describe({ guest, turn, task, outcome, pruneFailed }) {
  if (turn?.interruption) return [turn.interruption, `${guest.vmid} ${turn.interruption}`]
  if (outcome === 'pending') return ['still running', `${guest.vmid} is waiting`]
  if (outcome === 'success') return ['saved', `${guest.vmid} saved`]
  if (pruneFailed) return ['prune failed', `${guest.vmid} saved but not pruned`]
  if (turn?.error === OWNER_ERROR) return ['refused', `${guest.vmid} refused`]
  if (turn) return ['failed', `${guest.vmid} failed`]
  const happening = task.status.startsWith('could not') ? 'failed at once' : 'not reached'
  return [happening, `${guest.vmid} ${happening}`]
}

/** Runs a job now, as `simulated` describes it to the simulator, and records what came of it for each guest. */
export function run(world, job, simulated, incident) {
  const outcomes = []
  for (const nodeRun of runJob(world.site, simulated, world.time, optionsFor(world, job, incident))) {
    const guests = world.guests.filter((guest) => guest.node === nodeRun.node.name && world.selects(job, guest))
    for (const guest of guests.toSorted((a, b) => a.vmid - b.vmid)) {
      const attempt = recordAttempt(world, job, guest, nodeRun)
      outcomes.push(describe(attempt))
      if (
        incident?.kind === 'clashes' &&
        incident.vmid === guest.vmid &&
        attempt.turn &&
        attempt.outcome !== 'pending'
      ) {
        addForeignBackup(world, guest, groupOwner(world, guest) ?? ACCOUNTS.same, attempt.time)
        outcomes.push(['same second', `as the other cluster backs up its ${guest.vmid} in that second`])
      }
    }
  }
  for (const [happening] of outcomes) world.happenings.add(happening)
  const told = outcomes.map(([, text]) => text).join(', ')
  world.tell(`run to ${job.storage}`, `${job.id} job to ${job.storage}: ${told || 'nothing'}`)
}
