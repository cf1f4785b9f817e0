/** The first eight bytes of an encryption key's fingerprint, which is how PVE and PBS show it. Null if it is none. */
export const shortKeyFingerprint = (fingerprint: string | null | undefined): string | null =>
  /^(?:[0-9a-f]{2}:){7}[0-9a-f]{2}/i.exec(fingerprint ?? '')?.[0].toLowerCase() ?? null
