import { playJob, playPbsJobs } from '../fixtures/simulator/backups.ts'
import { inMemory, respondersOf, settingsFor, withoutHttp } from '../fixtures/simulator/network.ts'
import { localStorages, newGuest, newNode, newPbs, pbsStorage } from '../fixtures/simulator/site.ts'
import { FINDING_CODES } from '../src/audit/checks/index.ts'
import { audit } from '../src/audit/index.ts'
import { collectClusters } from '../src/collect/index.ts'
import { parsePolicy } from '../src/config/policy-file.ts'
import { settingsFrom } from '../src/config/settings.ts'
import { DAY, HOUR } from '../src/proxmox/time.ts'

/** A Wednesday, 09:00 UTC. */
export const NOW = Date.UTC(2026, 5, 17, 9) / 1000
export const LAST_NIGHT = NOW - 12 * HOUR

/** VMs 100 and 101 on pve1, container 200 on pve2, a PBS and a NAS, and no job. */
export function bareSite(now = NOW) {
  const pbs = newPbs('pbs-a', now, 'main')
  pbs.prune = [{ id: 'prune', store: 'main', schedule: '06:30', keep: { daily: 7 } }]
  return {
    now,
    zone: 'UTC',
    cluster: 'test',
    nodes: [newNode('pve1', now), newNode('pve2', now)],
    guests: [
      newGuest({ vmid: 100, type: 'qemu', name: 'web', node: 'pve1' }),
      newGuest({ vmid: 101, type: 'qemu', name: 'db', node: 'pve1' }),
      newGuest({ vmid: 200, type: 'lxc', name: 'dns', node: 'pve2' }),
    ],
    storages: [
      ...localStorages(),
      pbsStorage('pbs', pbs, 'prod'),
      { storage: 'nas', type: 'nfs', content: 'backup', shared: 1 },
    ],
    jobs: [],
    servers: [pbs],
    coarseHistories: true,
  }
}

/** The same with a job for all at 21:00, which has run for five nights, or up to `until`. */
export function nightlySite({ until = NOW, job = {}, now = NOW, ...options } = {}) {
  const site = bareSite(now)
  site.jobs.push({ id: 'nightly', schedule: '21:00', all: 1, storage: 'pbs', ...job })
  playJob(site, site.jobs[0], NOW - 5 * DAY, until, options)
  playPbsJobs(site)
  return site
}

/** Another job for all, with its own five nights. */
export function addJob(site, job, { until = NOW, ...options } = {}) {
  site.jobs.push({ all: 1, ...job })
  playJob(site, site.jobs.at(-1), NOW - 5 * DAY, until, options)
}

export const MISSED = { until: LAST_NIGHT - HOUR }
export const failing = (vmid, error) => ({
  failure: (guest, start) => (guest.vmid === vmid && start === LAST_NIGHT ? error : undefined),
})
export const snapshotOf = (vmid, time, more) => ({ namespace: 'prod', type: 'qemu', vmid, sizeGib: 1, time, ...more })
export const guestIn = (site, vmid) => site.guests.find((guest) => guest.vmid === vmid)
export const storeIn = (site, server = 0) => site.servers[server].stores[0]
export const newestSnapshot = (site, vmid) => storeIn(site).snapshots.findLast((snapshot) => snapshot.vmid === vmid)

export function forget(site, vmid) {
  storeIn(site).snapshots = storeIn(site).snapshots.filter((snapshot) => snapshot.vmid !== vmid)
}

export function addOffsite(site) {
  const offsite = newPbs('pbs-b', site.now, 'vault')
  offsite.sync = [
    {
      id: 'pull',
      store: 'vault',
      ns: 'copy',
      remote: 'pbs-a',
      'remote-store': 'main',
      'remote-ns': 'prod',
      schedule: '03:00',
    },
  ]
  site.servers.push(offsite)
  playPbsJobs(site)
  return offsite
}

export const answer = (data) => (response) => response.end(JSON.stringify({ data }))
export const refuse = (status) => (response) => response.writeHead(status).end()
export const hang = () => {}

/**
 * The network of a collection, which lists its requests in `calls`. `faults` pairs a pattern over `host/path?query` with
 * what to do to the response instead, and only those go over HTTP.
 */
export function networkOf(responders, faults, calls) {
  const callOf = (host, url) => `${host.split('.')[0]}${decodeURIComponent(url).replace('/api2/json', '')}`
  const faultOf = (call) => faults.find(([pattern]) => pattern.test(call))?.[1]
  const listeners = [...responders.keys()].map((host) => [
    host,
    (request, response) => faultOf(callOf(host, request.url))(response),
  ])
  const intercept = (host) => (dispatch) => {
    if (!responders.has(host)) return dispatch
    const answerDirectly = withoutHttp(responders)(host)(dispatch)
    return (request, handler) => {
      calls.push(callOf(host, request.path))
      return (faultOf(calls.at(-1)) ? dispatch : answerDirectly)(request, handler)
    }
  }
  return { connect: inMemory(new Map(listeners)), intercept, retryPausesMs: [0, 0] }
}

export async function collectSite(site, { env = {}, policy, faults = [], latest = null, calls = [], ...options } = {}) {
  const settings = settingsFrom({ REPORT_TIMEZONE: 'UTC', ...settingsFor(site), ...env })
  if (settings.errors.live.length > 0) throw new Error(settings.errors.live.join('\n'))
  const { clusters } = await collectClusters(
    { ...settings.site, ...(policy ? { policy: parsePolicy(policy, 'policy', FINDING_CODES) } : {}) },
    {
      ...{ now: site.now, timeZone: 'UTC', includeNotes: true, redact: (text) => text },
      ...networkOf(respondersOf(site), faults, calls),
      history: async () => ({ latest, unreadable: [] }),
      ...options,
    },
  )
  return clusters[0]
}

export async function auditSite(site, options) {
  const evidence = await collectSite(site, options)
  const { report, digest } = audit(evidence)
  const guest = (vmid) => report.guests.find((listed) => listed.vmid === vmid)
  return {
    evidence,
    report,
    digest,
    guest,
    /** Such as `at-risk: overdue`. */
    verdict: (vmid) => [guest(vmid).verdict, guest(vmid).reasons.join(', ')].filter(Boolean).join(': '),
    anomalies: report.anomalies.map(({ code }) => code),
    alarms: report.findings
      .filter(({ severity }) => severity !== 'info')
      .map(({ code, severity }) => `${code} ${severity}`),
  }
}

export const UNKNOWN = 'unknown: evidence-missing'
export const verdictOf = async (site, options, vmid = 100) => (await auditSite(site, options)).verdict(vmid)
