/** Letter case does not tell two clusters apart. */
export const isSameName = (a: string | null | undefined, b: string | null | undefined): boolean =>
  typeof a === 'string' && a.toLowerCase() === b?.toLowerCase()
