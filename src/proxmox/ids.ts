/** As PVE names a guest: `qemu/100`. A VM and a container with one VMID are different guests. */
export const guestId = ({ type, vmid }: { type: string; vmid: number }): string => `${type}/${vmid}`

/**
 * Groups the paths that differ only by guest or task, so that a node's guest configurations count as one endpoint, as
 * do its logs.
 */
export const endpointFamily = (path: string): string => path.replace(/\/(qemu|lxc|tasks)\/[^/]+\//, '/*/')
