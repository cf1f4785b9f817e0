import { parseBoolean, parsePropertyString } from './property-string.ts'

export const VOLUME_STATES = ['included', 'excluded', 'no-backup-flag', 'bind-mount', 'share'] as const

/**
 * A data disk, mount point or share. `excluded` means that the admin chose so. The last three states are not backed up
 * by default.
 */
export interface Volume {
  key: string
  state: (typeof VOLUME_STATES)[number]
  /** Its volume id, or its path on the host. */
  source?: string
  /** Where a container mounts it. */
  path?: string
  /** For a mount point that is not backed up by default: its whole configuration line, which `pct set` needs. */
  setting?: string
}

const RAW_MOUNT = 'lxc.mount.entry'
const NOT_DATA = /^\/(dev|proc|run|sys)(\/|$)/

/** EFI and TPM volumes hold no data. */
export const isDataDisk = (key: string): boolean => /^(ide|sata|scsi|virtio)\d+$/.test(key)
export const isVolumeKey = (key: string): boolean => isDataDisk(key) || /^(rootfs|mp\d+)$/.test(key)

/** The storage that a volume id names; null for a path. */
export const storageOfVolume = ({ source }: Volume): string | null => /^([^/:]+):/.exec(source ?? '')?.[1] ?? null

function mountState(source: string, flag: boolean | null, readOnly: boolean): Volume['state'] {
  if (flag === false) return 'excluded'
  if (source.startsWith('/')) return readOnly ? 'excluded' : 'bind-mount'
  return flag ? 'included' : 'no-backup-flag'
}

function volumeOf(key: string, value: string): Volume | null {
  if (/^virtiofs\d+$/.test(key)) return { key, state: 'share' }
  if (!isVolumeKey(key)) return null
  const properties = parsePropertyString(value, 'volume')
  const source = properties.get('file') ?? properties.get('volume') ?? ''
  const flag = parseBoolean(properties.get('backup'))
  if (key === 'rootfs') return { key, state: 'included', source, path: '/' }
  if (!isDataDisk(key)) {
    const state = mountState(source, flag, parseBoolean(properties.get('ro')) === true)
    const isLeftOutByDefault = state === 'no-backup-flag' || state === 'bind-mount'
    return { key, state, source, path: properties.get('mp'), ...(isLeftOutByDefault && { setting: value }) }
  }
  if (properties.get('media') === 'cdrom' || /[:/]vm-\d+-cloudinit/.test(source)) return null
  return { key, state: flag === false ? 'excluded' : 'included', source }
}

/** An `lxc.mount.entry` line, in fstab format, which PVE passes to LXC without reading it. */
function rawMountOf(entry: unknown): Volume | null {
  if (!Array.isArray(entry) || entry[0] !== RAW_MOUNT) return null
  const [source = '', target = '', , options = ''] = `${entry[1]}`.trim().split(/\s+/)
  if (!source.startsWith('/') || NOT_DATA.test(source)) return null
  const state = mountState(source, null, options.split(',').includes('ro'))
  return { key: RAW_MOUNT, state, source, path: target.replace(/^\/*/, '/') }
}

/** The data volumes in a guest's configuration, and whether vzdump backs up each one. */
export function dataVolumes(config: Record<string, unknown>): Volume[] {
  const declared = Object.entries(config).map(([key, value]) =>
    typeof value === 'string' ? volumeOf(key, value) : null,
  )
  const raw = Array.isArray(config.lxc) ? config.lxc.map(rawMountOf) : []
  return [...declared, ...raw].filter((volume) => volume !== null).sort((a, b) => a.key.localeCompare(b.key, 'en'))
}
