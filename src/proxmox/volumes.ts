import { parseBoolean, parsePropertyString } from './property-string.ts'

export const VOLUME_STATES = ['included', 'excluded', 'no-backup-flag', 'bind-mount'] as const

/** A data disk or mount point. `excluded` is an explicit `backup=0`; the last two states are left out by default. */
export interface Volume {
  key: string
  state: (typeof VOLUME_STATES)[number]
}

/** EFI and TPM volumes hold no data. */
export const isDataDisk = (key: string): boolean => /^(ide|sata|scsi|virtio)\d+$/.test(key)
export const isVolumeKey = (key: string): boolean => isDataDisk(key) || /^(rootfs|mp\d+)$/.test(key)

function stateOf(key: string, value: string): Volume['state'] | null {
  if (key === 'rootfs') return 'included'
  const properties = parsePropertyString(value, 'volume')
  const source = properties.get('file') ?? properties.get('volume') ?? ''
  const flag = parseBoolean(properties.get('backup'))
  if (isDataDisk(key)) {
    if (properties.get('media') === 'cdrom' || /[:/]vm-\d+-cloudinit/.test(source)) return null
    return flag === false ? 'excluded' : 'included'
  }
  if (flag === false) return 'excluded'
  if (source.startsWith('/')) return 'bind-mount'
  return flag ? 'included' : 'no-backup-flag'
}

/** The data volumes in a guest's configuration, and whether vzdump saves each. */
export function dataVolumes(config: Record<string, unknown>): Volume[] {
  return Object.entries(config)
    .flatMap(([key, value]) => {
      const state = isVolumeKey(key) && typeof value === 'string' ? stateOf(key, value) : null
      return state ? [{ key, state }] : []
    })
    .sort((a, b) => (a.key < b.key ? -1 : 1))
}
