import { estateResponders, estateSettings } from '../fixtures/estate.ts'
import { playJob, playPbsJobs } from '../fixtures/simulator/backups.ts'
import { localStorages, newGuest, newNode, pbsStorage } from '../fixtures/simulator/site.ts'
import { FINDING_CODES } from '../src/audit/checks/index.ts'
import { audit } from '../src/audit/index.ts'
import { collectClusters } from '../src/collect/index.ts'
import { parsePolicy } from '../src/config/policy-file.ts'
import { settingsFrom } from '../src/config/settings.ts'
import { DAY } from '../src/proxmox/time.ts'
import { confine } from '../src/scope/confine.ts'
import { estateOf } from '../src/scope/estate.ts'
import { withNeighbours } from '../src/scope/neighbours.ts'
import { networkOf } from './sites.ts'

/** A second cluster on the first one's PBS, with a `pve1` of its own, backed up at 22:00 for five nights. */
export function addBranch(site, { name = 'branch', namespace = name, vmids = [100, 300], account, job = {} } = {}) {
  const { now, servers } = site
  const branch = {
    ...{ now, servers, zone: 'UTC', cluster: name, nodes: [newNode('pve1', now)] },
    guests: vmids.map((vmid) => newGuest({ vmid, type: 'qemu', name: `${name}-app${vmid}`, node: 'pve1' })),
    storages: [...localStorages(), pbsStorage('far', servers[0], namespace, account && { username: account })],
    jobs: job ? [{ id: `${name}-job`, schedule: '22:00', all: 1, storage: 'far', ...job }] : [],
  }
  for (const own of branch.jobs) playJob(branch, own, now - 5 * DAY, now)
  playPbsJobs(site)
  return branch
}

export async function auditEstate(sites, { env = {}, policy, faults = [], calls = [], only = [], ...options } = {}) {
  const { site } = settingsFrom({ ...estateSettings(sites), ...env })
  const collection = await collectClusters(
    { ...site, ...(policy ? { policy: parsePolicy(policy, 'policy', FINDING_CODES) } : {}) },
    {
      ...{ now: sites[0].now, timeZone: 'UTC', includeNotes: true, redact: (text) => text, only },
      ...networkOf(estateResponders(sites), faults, calls),
      history: async () => ({ latest: null, unreadable: [] }),
      ...options,
    },
  )
  const findingsOf = (evidence) =>
    (({ findings, waivedFindings }) => [...findings, ...waivedFindings])(audit(evidence).report)
  const evidence = withNeighbours(collection).map((own) => (only.length > 0 ? confine(own, only, findingsOf) : own))
  const reports = evidence.map((own) => audit(own).report)
  const of = (name) => reports.find(({ cluster }) => cluster === name)
  return {
    ...collection,
    evidence,
    of,
    estate: estateOf(reports, collection.unread),
    verdicts: (name) => Object.fromEntries(of(name).guests.map(({ vmid, verdict }) => [vmid, verdict])),
    found: (name, code) => of(name).findings.filter((finding) => finding.code === code),
  }
}
