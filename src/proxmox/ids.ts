/** As PVE names a guest: `qemu/100`. A VM and a container with one VMID are different guests. */
export const guestId = ({ type, vmid }: { type: string; vmid: number }): string => `${type}/${vmid}`

/** One node's guest configurations are one endpoint, and so are its logs. */
export const endpointFamily = (path: string): string => path.replace(/\/(qemu|lxc|tasks)\/[^/]+\//, '/*/')
