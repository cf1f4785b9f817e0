import { z } from 'zod'
import { type NodeHealth, PRESSURE_KINDS } from '../../model/evidence/health.ts'
import type { Guest } from '../../model/evidence/pve.ts'
import { type Part, read, readFailuresOf, seenRows, withGaps } from '../../model/part.ts'
import { apiPath, maybeNumber, optional, vmid } from '../api-fields.ts'
import { type Api, fetchOne, fetchRows } from '../fetch.ts'

const PressureRow = z.looseObject({ vmid }).transform((row) => {
  const values = PRESSURE_KINDS.map((kind) => [kind, maybeNumber.parse(row[`pressure${kind.replace('_', '')}`])])
  const known = values.filter(([, value]) => value !== null)
  return known.length > 0 ? { vmid: row.vmid, pressure: Object.fromEntries(known) } : null
})

/** Only PVE 9 reports pressure, and only for running guests. */
export async function collectPressure(api: Api, node: string): Promise<NodeHealth['pressure']> {
  const lists = await Promise.all(
    ['qemu', 'lxc'].map((type) => fetchRows(api, apiPath`/nodes/${node}/${type}`, PressureRow)),
  )
  return withGaps(read(lists.flatMap(seenRows)), lists.flatMap(readFailuresOf))
}

const Interfaces = z
  .object({ result: z.array(z.object({ 'ip-addresses': optional(z.array(z.object({ 'ip-address': z.string() }))) })) })
  .transform(({ result }) =>
    result
      .flatMap((card) => card['ip-addresses'] ?? [])
      .map((address) => address['ip-address'])
      .filter((address) => !/^(127\.|::1$|fe80:)/i.test(address)),
  )

export async function collectAgentAddresses(api: Api, guest: Guest): Promise<Part<string[]>> {
  const part = await fetchOne(
    api,
    apiPath`/nodes/${guest.node}/qemu/${guest.vmid}/agent/network-get-interfaces`,
    Interfaces,
  )
  // A VM with no running agent is ordinary, and answers 500.
  return part.state === 'missing' && part.cause.status === 500 && /agent|not running/i.test(part.cause.detail)
    ? read([])
    : part
}
