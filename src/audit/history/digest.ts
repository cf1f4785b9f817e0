import { VERDICTS } from '../../model/codes.ts'
import type { Digest, GuestDigest } from '../../model/evidence/index.ts'
import { countBy } from '../../model/lists.ts'
import type { Selection } from '../../proxmox/selection.ts'
import type { Findings } from '../checks/findings.ts'
import type { GuestCase } from '../guest/case.ts'
import type { Guests } from '../guest/index.ts'
import { nextRecordOf } from '../guest/plans.ts'
import { corruptTimesOf } from '../guest/tape-copies.ts'
import type { Inventory } from '../inventory/index.ts'
import { optionsText } from '../inventory/values.ts'
import type { Servers } from '../servers/index.ts'
import type { Survival } from '../survival/index.ts'

const TREND_LENGTH = 30

/** The stages that a digest is made from. */
export interface DigestInput {
  inventory: Inventory
  guests: Guests
  servers: Servers
  survival: Survival
  findings: Findings
}

function selectionText(selection: Selection): Record<string, string | number | null> {
  const sorted = (vmids: number[]) => vmids.toSorted((a, b) => a - b).join(',')
  if (selection.kind === 'all') return { all: 1, exclude: sorted(selection.exclude) }
  if (selection.kind === 'vmids') return { vmid: sorted(selection.vmids) }
  return selection.kind === 'pool' ? { pool: selection.pool } : {}
}

/** If the guest's plans could not all be read tonight, the last complete list is kept. */
function guestDigest(inventory: Inventory, guestCase: GuestCase): GuestDigest {
  const { site, previousStateOf } = inventory
  const { guest, verdict, reasons, plans, possible, noted } = guestCase
  const corruptTimes = corruptTimesOf(inventory, guest, guestCase)
  const { vmid, type, name } = guest
  const past = previousStateOf(guest)
  const certain =
    site.evidence.pve.jobs.state === 'read' &&
    possible.length === 0 &&
    plans.every(({ destination }) => destination.id !== null)
  const planned = certain ? { at: site.now, plans: plans.map(nextRecordOf) } : past.planned
  return {
    vmid,
    type,
    name,
    verdict,
    reasons,
    absentAt: past.absentAt,
    planned,
    ...(noted.length > 0 && { notedTests: noted }),
    ...(corruptTimes.length > 0 && { corruptTimes }),
  }
}

/** The earlier findings of a check that failed are kept, so that the next report does not call them new. */
function findingDigests({ open, waived, notRechecked, failedChecks }: Findings): Digest['findings'] {
  const failedCodes = [...failedChecks.keys()].map(({ code }) => code)
  const kept = [...notRechecked].filter(({ code }) => failedCodes.includes(code))
  return [...open, ...waived, ...kept].map(({ code, subject, host }) => ({ code, subject, host }))
}

/** What the next report needs to know of this one. */
export function digestOf({ inventory, guests, servers, survival, findings }: DigestInput): Digest {
  const { evidence, jobs, chunkLosses } = inventory.site
  const { collectedAt, previous, pve } = evidence
  const verdicts = countBy(
    VERDICTS,
    guests.cases.map(({ verdict }) => verdict),
  )
  const jobTexts = jobs.map(({ id, enabled, schedule, storage, dumpdir, node, mode, selection }) => [
    id,
    optionsText({ enabled: Number(enabled), schedule, storage, dumpdir, node, mode, ...selectionText(selection) }),
  ])
  return {
    collectedAt,
    guestsComplete: pve.guests.state === 'read',
    guests: guests.cases.map((guestCase) => guestDigest(inventory, guestCase)),
    formerGuests: servers.retention.flatMap(({ type, vmid, name, inInventory }) =>
      inInventory || !name ? [] : { type, vmid, name },
    ),
    jobs: { complete: pve.jobs.state === 'read', byId: Object.fromEntries(jobTexts) },
    retention: inventory.retentions,
    presence: Object.fromEntries(inventory.presences.records),
    chunkLosses: Object.fromEntries(chunkLosses),
    findings: findingDigests(findings),
    trend: [...(previous?.trend ?? []), { time: collectedAt, verdicts }].slice(-TREND_LENGTH),
    held: survival.listings.held,
    vanished: survival.listings.vanished,
  }
}
