/** Cluster names are compared without regard to case. */
export const isSameName = (a: string | null | undefined, b: string | null | undefined): boolean =>
  typeof a === 'string' && a.toLowerCase() === b?.toLowerCase()
