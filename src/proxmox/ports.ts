export const DEFAULT_PORTS = { pve: 8006, pbs: 8007 }
