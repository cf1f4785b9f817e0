import fc from 'fast-check'

export const NODES = ['pve1', 'pve2']
export const ZONE_HOURS = { UTC: 0, 'Europe/Paris': 2, 'America/New_York': -4 }

const oneOf = fc.constantFrom
const record = (fields) => fc.record(fields, { noNullPrototype: true })
const weighted = (...pairs) => fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })))
/** Shrinks to the usual value. */
const mostly = (usual, weight, ...rare) =>
  fc.nat(weight + rare.length - 1).map((roll) => (roll < weight ? usual : rare[roll - weight]))

/** Most things happen to one VMID, since faults hide where events meet. */
const vmid = mostly(101, 5, 100, 100, 102, 103, 103)
const node = oneOf(...NODES, 'pve1')
const type = oneOf('qemu', 'lxc')
const storage = oneOf('pbs', 'nas', 'local', 'pbs')
const jobId = oneOf('first', 'second', 'first')
/** Which of several things, counted from the newest. */
const pick = mostly(0, 4, 1, 1, 2, 3)
/** The last day and a half decide most verdicts. */
const hoursAgo = weighted([3, fc.nat(12)], [3, fc.nat(36)], [2, fc.nat(96)])

/** The two jobs never start in the same hour, so neither waits for the other unless one hangs. */
const HOURS = { first: oneOf([21], [23], [9, 21]), second: oneOf([2], [13], [22]) }
const selection = mostly({}, 8, { vmids: [100, 101] }, { vmids: [100, 102, 103] }, { except: 101 }, { node: 'pve1' })
const excludePath = mostly(undefined, 12, '/*', '/srv/data1', '/var/cache')
const job = (id) => record({ id: oneOf(id), hours: HOURS[id], storage, selection, excludePath })
const jobChange = (id) =>
  fc.oneof(
    record({ hours: HOURS[id] }),
    record({ storage }),
    record({ selection }),
    record({ excludePath: oneOf(undefined, '/*', '/srv/data1') }),
    record({ enabled: fc.boolean() }),
  )

const event = (kind, fields) => record({ kind: oneOf(kind), hoursAgo, ...fields })
const ORDINARY_EVENTS = [
  [2, event('backUpByHand', { vmid, storage, isStopped: oneOf(true) })],
  [3, event('deleteManualBackup', { vmid })],
  [2, event('changeRetention', { last: oneOf(1, 2, 99) })],
  [2, event('replaceVolume', { vmid, pick })],
  [1, event('relocateVolume', { vmid, pick })],
  [2, event('switchPower', { vmid })],
]
const events = weighted(
  ...ORDINARY_EVENTS.map(([weight, drawn]) => [Math.ceil(weight / 2), drawn]),
  [3, event('create', { vmid, type, node })],
  [1, event('destroy', { vmid })],
  [2, event('clone', { vmid, pick })],
  [3, event('restore', { vmid, source: fc.option(vmid, { freq: 2 }), pick, destroyFirst: fc.boolean() })],
  [3, event('move', { vmid })],
  [4, event('addVolume', { vmid, flag: oneOf('ticked', 'ticked', 'unticked', 'default', 'bind') })],
  [2, event('toggleVolume', { vmid, pick })],
  [2, event('moveVolume', { vmid, pick })],
  [1, event('addJob', { job: job('second') })],
  [2, event('changeJob', { id: oneOf('first'), change: jobChange('first') })],
  [1, event('changeJob', { id: oneOf('second'), change: jobChange('second') })],
  [4, event('backUpByHand', { vmid, storage })],
  [3, event('deleteBackups', { vmid, storage, count: oneOf(1, 2, 99) })],
  [2, event('failVerification', { vmid, pick })],
  [4, event('foreignBackup', { vmid, account: oneOf('same', 'another') })],
  [3, event('rotateTasks', { nodes: oneOf(NODES, ['pve1'], ['pve2']), keptHours: oneOf(0, 12, 30) })],
  [1, event('killHungTask', {})],
  [5, event('report', { midRun: mostly(false, 3, true) })],
)

/** What goes wrong with the runs of a job in the `days` that end `hoursAgo`. */
const incident = (kinds, days) =>
  record({
    kind: oneOf(...kinds),
    job: jobId,
    vmid: oneOf(101, 100),
    nodes: oneOf(NODES, NODES, ['pve1'], ['pve2']),
    hoursAgo: mostly(0, 6, 12, 24, 48),
    days,
  })
const CUT_SHORT = ['failsAtOnce', 'stopped', 'failsAtOnce', 'killed']
const anyIncident = weighted(
  [4, incident(['fails', 'pruneFails', 'neverStarts', 'clashes'], mostly(1, 4, 0.25, 2, 9))],
  [2, incident(CUT_SHORT, mostly(1, 2, 0.25, 2, 9))],
  [2, incident(['hangs'], oneOf(3, 2, 1))],
)
/** Within the grace period nothing is late yet, so the broken task is the only sign. */
const incidentInGrace = incident(CUT_SHORT, oneOf(0.25)).map((drawn) => ({ ...drawn, job: 'first', hoursAgo: 0 }))
const incidents = fc
  .tuple(fc.array(incidentInGrace, { maxLength: 1 }), fc.array(anyIncident, { maxLength: 2 }))
  .map((lists) => lists.flat())

const guest = (id) =>
  record({ vmid: oneOf(id), type, node, hasSecondVolume: fc.boolean(), isIdle: mostly(false, 3, true) })

/** A small site, what happens to it over two to four days, and the report that ends them. */
export const histories = record({
  zone: oneOf(...Object.keys(ZONE_HOURS)),
  days: fc.integer({ min: 2, max: 4 }),
  /** Hours after the first job's start. Half the reports fall in its grace period. */
  reportDelay: fc.oneof(fc.nat(5), fc.integer({ min: 6, max: 23 })),
  midRun: mostly(false, 4, true),
  nasIsDown: mostly(false, 14, true),
  hasOffsite: mostly(false, 2, true),
  guests: fc.tuple(guest(100), guest(101), guest(102)),
  firstJob: job('first'),
  secondJob: fc.option(job('second'), { freq: 2 }),
  /** A group that another cluster wrote to before this one did. */
  takenGroup: mostly(undefined, 20, 101, 103),
  /** When the other cluster backs up its own 101, each day. */
  foreignHour: mostly(undefined, 14, 3, 14),
  keepsPruneLogs: fc.boolean(),
  incidents,
  events: fc.array(events, { maxLength: 10, size: 'max' }),
})

const ordinaryEvents = weighted(
  ...ORDINARY_EVENTS,
  [4, event('backUpByHand', { vmid, storage })],
  [3, event('create', { vmid: oneOf(103), type, node })],
  [2, event('changeJob', { id: oneOf('first'), change: record({ hours: oneOf([21], [23], [2]) }) })],
  [2, event('changeJob', { id: oneOf('first'), change: record({ selection: oneOf({}, { except: 101 }) }) })],
  [3, event('swapDisk', {})],
  [1, event('deleteBackups', { vmid, storage: oneOf('pbs'), count: oneOf(1) })],
)

/** A backup by hand before an upgrade, which one report sees, and which is deleted the next day. */
const upgrade = record({ vmid, storage, hoursAgo: fc.integer({ min: 1, max: 30 }) }).map((drawn) => [
  { ...drawn, kind: 'backUpByHand', hoursAgo: drawn.hoursAgo + 24 },
  { ...drawn, kind: 'deleteManualBackup' },
])

/** A site that is well run and reported on every day, so that nothing is hidden. Now and then a run fails or never starts. */
export const ordinaryHistories = record({
  zone: oneOf(...Object.keys(ZONE_HOURS)),
  days: fc.integer({ min: 3, max: 4 }),
  reportDelay: oneOf(9, 3, 12),
  isReportedDaily: oneOf(true),
  /** The policy says so, and the PBS is off at every report but the first. */
  pbsSleeps: mostly(false, 3, true),
  /** The off-site datastore is a removable disk. */
  hasOffsite: fc.boolean(),
  rotatesDisks: oneOf(true),
  keepsPruneLogs: fc.boolean(),
  guests: fc.tuple(guest(100), guest(101), guest(102)),
  firstJob: record({
    id: oneOf('first'),
    hours: oneOf([21], [23]),
    storage: oneOf('pbs'),
    selection: oneOf({}, { except: 101 }),
  }),
  incidents: fc.array(
    incident(['neverStarts', 'fails'], oneOf(1)).map((drawn) => ({ ...drawn, job: 'first' })),
    { maxLength: 1 },
  ),
  events: fc
    .tuple(
      fc.array(
        ordinaryEvents.map((drawn) => ({ ...drawn, hoursAgo: drawn.hoursAgo % 60 })),
        { maxLength: 8, size: 'max' },
      ),
      fc.array(upgrade, { maxLength: 1 }),
    )
    .map((lists) => lists.flat(2)),
})
