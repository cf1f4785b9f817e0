import { playPbsJobs } from '../../fixtures/simulator/backups.ts'
import { localStorages, newGuest, newNode, newPbs, pbsStorage } from '../../fixtures/simulator/site.ts'
import { DAY } from '../../src/proxmox/time.ts'
import { guestIn, newestSnapshot } from '../sites.ts'
import { backUp, create, destroy, editJob, migrate, removeBackup, timeOf } from './play.ts'

const on = (node, vmid, type, name, pool) => ({ vmid, type, name, node, pool })
const isOn = (day, time) => time > timeOf(day, 0) && time < timeOf(day, 0) + DAY

/** Three nodes, a job for each pool, a PBS, and a second one off site that pulls from it. */
export const agency = {
  policy: 'rules: [{ match: { pool: clients }, minCopies: 2 }]',
  site(now) {
    const [main, offsite] = [newPbs('pbs', now, 'main'), newPbs('offsite', now, 'vault')]
    main.prune = [{ id: 'prune', store: 'main', schedule: '06:30', keep: { daily: 14 } }]
    offsite.prune = [{ id: 'prune', store: 'vault', schedule: '06:30', keep: { daily: 7, weekly: 8 } }]
    offsite.sync = [{ id: 'pull', store: 'vault', remote: 'pbs', 'remote-store': 'main', schedule: '04:00' }]
    return {
      ...{ now, zone: 'UTC', cluster: 'agency', coarseHistories: true },
      nodes: ['pve1', 'pve2', 'pve3'].map((name) => newNode(name, now)),
      guests: [
        on('pve1', 100, 'qemu', 'shop', 'clients'),
        on('pve2', 101, 'qemu', 'blog', 'clients'),
        on('pve3', 102, 'lxc', 'old-site', 'clients'),
        on('pve1', 200, 'lxc', 'git', 'internal'),
        on('pve2', 201, 'qemu', 'wiki', 'internal'),
        { ...on('pve1', 900, 'qemu', 'base'), template: true, stopped: true },
      ].map(newGuest),
      storages: [...localStorages(), pbsStorage('pbs', main, 'prod')],
      jobs: [
        { id: 'clients', schedule: '01:00', pool: 'clients', storage: 'pbs' },
        { id: 'internal', schedule: '22:00', pool: 'internal', storage: 'pbs' },
      ],
      servers: [main, offsite],
    }
  },
  diary: [
    [1, 14.5, create(on('pve1', 103, 'qemu', 'portal', 'clients'), 900)],
    [2, 10.5, migrate(101, 'pve3')],
    [2, 10.75, migrate(201, 'pve1')],
    [2, 11.5, (site) => site.nodes[0].updates.push('pve-manager', 'proxmox-kernel-6.14')],
    [3, 9.5, migrate(101, 'pve2')],
    [3, 15.5, backUp(100, 'pbs')],
    [4, 11.5, destroy(102)],
    [4, 16.5, create(on('pve3', 104, 'lxc', 'landing'))],
    [5, 9.5, (site) => Object.assign(guestIn(site, 104), { pool: 'clients' })],
    [5, 10.5, removeBackup(100, timeOf(3, 15.5))],
    [8, 11.5, editJob('internal', { schedule: '03:00' })],
    [9, 10.5, (site) => Object.assign(site.servers[0].prune[0], { keep: { daily: 7 } })],
    [10, 7.25, create(on('pve2', 105, 'qemu', 'staging', 'clients'), 900)],
    [11, 4.5, playPbsJobs],
    [11, 5.5, (site) => Object.assign(newestSnapshot(site, 101), { verification: 'failed' })],
    [
      11,
      9.5,
      (site, time) => [removeBackup(101, newestSnapshot(site, 101).time)(site), backUp(101, 'pbs')(site, time)],
    ],
  ],
  incidents: (job, time) => ({ neverStarts: job.id === 'internal' && isOn(13, time) }),
  /** A guest was made outside every pool, a snapshot failed verification, and a job did not start. */
  problems: { 5: ['no-job'], 11: ['backup-corrupt'], 13: ['run-missed'] },
}
