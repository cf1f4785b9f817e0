import { localStorages, newGuest, newNode, newPbs, pbsStorage } from '../../fixtures/simulator/site.ts'
import { DAY } from '../../src/proxmox/time.ts'
import { refuse } from '../sites.ts'
import { backUp, create, destroy, power, removeBackup, timeOf } from './play.ts'

const on = (vmid, type, name, more) => ({ vmid, type, name, node: 'home', ...more })
const isNightOf = (day, time) => time > timeOf(day, 0) && time < timeOf(day, 0) + DAY

/** One node, and a PBS that wakes for the night's job. It is left on at weekends. */
export const homelab = {
  policy: 'intermittent: [cellar]',
  site(now) {
    const pbs = newPbs('cellar', now, 'main')
    pbs.prune = [{ id: 'prune', store: 'main', schedule: '03:30', keep: { daily: 7, weekly: 4 } }]
    pbs.verify[0].schedule = '04:00'
    return {
      ...{ now, zone: 'UTC', cluster: 'home', coarseHistories: true },
      nodes: [newNode('home', now)],
      guests: [
        on(100, 'qemu', 'assistant'),
        on(101, 'lxc', 'dns'),
        on(102, 'lxc', 'photos'),
        on(110, 'qemu', 'windows', { stopped: true }),
        on(190, 'qemu', 'sandbox', { stopped: true }),
        on(900, 'qemu', 'debian', { stopped: true, template: true }),
      ].map(newGuest),
      storages: [...localStorages(), pbsStorage('cellar', pbs, '')],
      jobs: [{ id: 'nightly', schedule: '02:00', all: 1, exclude: '190,900', storage: 'cellar' }],
      servers: [pbs],
    }
  },
  diary: [
    [2, 20.5, create(on(103, 'lxc', 'recipes'))],
    [3, 19.5, power(190, 'start')],
    [3, 22.5, power(190, 'shutdown')],
    [4, 7.5, create(on(104, 'lxc', 'trial'))],
    [5, 21.5, destroy(104)],
    [6, 10.5, backUp(100, 'local')],
    [7, 11.5, removeBackup(100, timeOf(6, 10.5))],
    [7, 15.5, backUp(102, 'cellar', { interruption: () => 'stopped' })],
    [8, 18.5, power(110, 'start')],
    [9, 0.5, power(110, 'shutdown')],
    [12, 6.5, create(on(104, 'qemu', 'router'), 900)],
  ],
  incidents: (_job, time) => ({
    taskFailure: () =>
      isNightOf(10, time) &&
      "could not activate storage 'cellar': cellar: error fetching datastores - 500 Can't connect to cellar.example.org:8007 (No route to host)",
  }),
  morning(site, day) {
    const isOn = [6, 7, 13, 14].includes(day)
    site.inactive = isOn ? [] : ['cellar']
    return isOn ? [] : [[/^cellar/, refuse(503)]]
  },
  /** The PBS did not wake. */
  problems: { 10: ['target-unreachable'] },
}
