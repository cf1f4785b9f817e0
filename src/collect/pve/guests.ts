import { z } from 'zod'
import type { Guest, GuestConfig } from '../../model/evidence/pve.ts'
import { GuestType } from '../../model/fields.ts'
import { mapPart, type Part } from '../../model/part.ts'
import { parseBoolean, parsePropertyString } from '../../proxmox/property-string.ts'
import { dataVolumes, isVolumeKey } from '../../proxmox/volumes.ts'
import {
  apiPath,
  list,
  maybeFlag,
  maybeString,
  maybeTime,
  optional,
  optionalString,
  pathName,
  rowsOfType,
  vmid,
} from '../api-fields.ts'
import { type Api, fetchOne, fetchRows } from '../fetch.ts'
import { UsageFields, usageOf } from './usage.ts'

export type GuestRow = Omit<Guest, 'config'>

const Resource = UsageFields.extend({
  vmid,
  type: GuestType,
  node: pathName,
  name: maybeString,
  template: maybeFlag,
  status: maybeString,
  pool: optionalString,
  tags: optional(list),
  lock: maybeString,
  hastate: maybeString,
}).transform(
  (row): GuestRow => ({
    vmid: row.vmid,
    type: row.type,
    node: row.node,
    name: row.name,
    template: row.template,
    status: row.status ?? 'unknown',
    pool: row.pool,
    tags: row.tags ?? [],
    lock: row.lock,
    haState: row.hastate,
    usage: usageOf(row),
  }),
)

export const collectGuests = (api: Api): Promise<Part<GuestRow[]>> =>
  fetchRows(api, '/cluster/resources', rowsOfType(GuestType.options, Resource), { type: 'vm' })

function staticAddresses(config: Record<string, unknown>): string[] {
  return Object.entries(config)
    .flatMap(([key, value]) =>
      /^net\d+$/.test(key) && typeof value === 'string' ? [...parsePropertyString(value)] : [],
    )
    .filter(([key, value]) => (key === 'ip' || key === 'ip6') && value.includes('/'))
    .map(([, value]) => value.replace(/\/.*/, ''))
}

const Config = z
  .looseObject({
    name: maybeString,
    hostname: maybeString,
    description: maybeString,
    template: maybeFlag,
    onboot: maybeFlag,
    meta: maybeString,
    agent: maybeString,
  })
  .refine((config) => 'digest' in config || Object.keys(config).some(isVolumeKey), 'expected a guest configuration')
  .refine(
    (config) => Object.entries(config).every(([key, value]) => !isVolumeKey(key) || typeof value === 'string'),
    'expected disks as text',
  )
  .transform(
    (config): GuestConfig => ({
      name: config.name ?? config.hostname,
      notes: config.description?.trimEnd() || null,
      template: config.template ?? false,
      onBoot: config.onboot ?? false,
      volumes: dataVolumes(config),
      addresses: staticAddresses(config),
      createdAt: maybeTime.parse(parsePropertyString(config.meta ?? '').get('ctime')),
      pciDevices: Object.keys(config)
        .filter((key) => /^hostpci\d+$/.test(key))
        .sort(),
      ...(parseBoolean(parsePropertyString(config.agent ?? '', 'enabled').get('enabled')) && { agent: true }),
    }),
  )

/** `current=1` leaves out pending changes, as vzdump does. */
export async function collectGuestConfig(api: Api, guest: GuestRow, includeNotes: boolean): Promise<Part<GuestConfig>> {
  const config = await fetchOne(api, apiPath`/nodes/${guest.node}/${guest.type}/${guest.vmid}/config`, Config, {
    current: 1,
  })
  return includeNotes ? config : mapPart(config, (value) => ({ ...value, notes: null }))
}
